import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { listSetAside } from '../../shared/runtime/operations/index.ts';
import { AFTER, fixedBatchOf, storyPipeline } from './fixtures/story.ts';
import { MINUTE_MS } from './support/rig.ts';
import { collect, useLocalServers } from './support/setup.ts';

const { deploy } = useLocalServers();

const FIXTURES = join(import.meta.dirname, 'fixtures');

it.each(readdirSync(FIXTURES).filter((file) => file.endsWith('.json')))('goes on from the data in %s', async (file) => {
  const fixture = JSON.parse(readFileSync(join(FIXTURES, file), 'utf8'), (key, value) =>
    key === 'B' ? Buffer.from(value, 'base64') : value,
  );
  const notices: unknown[] = [];
  const story = storyPipeline((rows) => notices.push(...rows));
  const replayed = { outputMode: 'complete', sql: 'SELECT count(*) AS sales FROM sales' } as const;
  const rig = await deploy({ ...story, queries: { ...story.queries, replayed } });
  for (const table of ['stateTable', 'resultsTable'] as const) {
    for (const Item of fixture[table]) await rig.services.dynamodb.putItem({ TableName: rig.deployment[table], Item });
  }
  rig.skip(fixture.writtenAtMs + MINUTE_MS - Date.now());

  const { queries } = await rig.restart().step(AFTER, { ...fixedBatchOf(AFTER), endOfInput: true });
  expect(queries.flatMap(({ failure }) => failure ?? [])).toEqual([]);
  // No query may have replayed its way to the right rows.
  expect(queries.map(({ inputRows }) => inputRows)).toEqual([4, 4, 4, 5, 4, 4, 1, 9]);
  const storesOf = async (query: string) => (await rig.rows(query)).map(({ store }) => String(store)).sort();
  expect(await rig.rows('hourly')).toEqual([
    { store: 'a', total: 12, mean: 4, median: 2.5, ids: 3 },
    { store: 'b', total: 12, mean: 3, median: 2.5, ids: 3 },
    { store: 'c', total: 1, mean: 1, median: 1, ids: 1 },
  ]);
  expect((await rig.rows('sessions')).map(({ sales }) => sales)).toEqual([3, 4, 1]);
  expect(await rig.rows('best')).toEqual([{ store: 'b', sales: 4 }]);
  expect(await storesOf('returned')).toEqual(['a', 'b']);
  expect(await storesOf('firsts')).toEqual(['a', 'b', 'c']);
  expect((await rig.rows('visits')).map(({ ids }) => ids)).toEqual([3, 3, 1]);
  expect(await rig.rows('replayed')).toEqual([{ sales: 8 }]);
  expect(notices).toEqual([{ id: 1n }, { id: 3n }]);
  expect(await collect(listSetAside(rig, { query: 'hourly' }))).toMatchObject([
    { text: expect.stringContaining('free') },
  ]);
});
