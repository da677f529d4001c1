import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { chunksOf } from '../../shared/aws/concurrency.ts';
import { outcomeOf } from './fixtures/outcome.ts';
import { pipelineOf, PRICES } from './support/sales.ts';
import { useLocalServers } from './support/setup.ts';

const { deploy } = useLocalServers();

const FIXTURES = join(import.meta.dirname, 'fixtures');

it.each(readdirSync(FIXTURES).filter((file) => file.endsWith('.json')))('goes on from the data in %s', async (file) => {
  const fixture = JSON.parse(readFileSync(join(FIXTURES, file), 'utf8'), (key, value) =>
    key === 'B' ? Buffer.from(value, 'base64') : value,
  );
  const rig = await deploy(pipelineOf({ prices: PRICES }));
  for (const table of ['stateTable', 'resultsTable'] as const) {
    for (const items of chunksOf<never>(fixture[table], 25)) {
      const puts = items.map((Item) => ({ PutRequest: { Item } }));
      await rig.services.dynamodb.batchWriteItem({ RequestItems: { [rig.deployment[table]]: puts } });
    }
  }
  for (const { Key, B: Body } of fixture.objects ?? []) {
    await rig.services.s3.putObject({ Bucket: rig.deployment.bucket, Key, Body });
  }
  rig.skip(fixture.writtenAtMs - Date.now());
  expect(await outcomeOf(rig, fixture.story)).toEqual(fixture.outcome);
});
