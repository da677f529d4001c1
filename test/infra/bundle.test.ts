// `npm run test:node24` runs this file on the Node that Lambda has.
import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { QueryCommand } from '@aws-sdk/client-dynamodb';
import { SendMessageCommand } from '@aws-sdk/client-sqs';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { provision } from '../../cli/local/provision.ts';
import { startLocalServers } from '../../cli/local/servers.ts';
import salesPerHour from '../../examples/sales-per-hour/pipeline.ts';
import { bundleSync } from '../../infra/bundle-sync.ts';
import { tidemark } from '../commands/support.ts';
import { newStack } from './support.ts';

const INVOKE = `
  const { handler } = await import('./index.mjs');
  await handler({}, { getRemainingTimeInMillis: () => 120_000 });`;

const scratch = mkdtempSync(join(tmpdir(), 'tidemark-bundle-'));
afterAll(() => rmSync(scratch, { recursive: true }));

test(`the bundle takes events from SQS to DynamoDB, on Node ${process.versions.node}`, async () => {
  const { directory } = bundleSync(newStack(), { entry: 'examples/sales-per-hour/pipeline.ts' });
  expect(statSync(join(directory, 'index.mjs')).size).toBeLessThan(2_500_000);

  const servers = await startLocalServers();
  onTestFinished(() => servers.stop());
  const { deployment } = await provision(servers, salesPerHour, 'shop');
  const MessageBody = readFileSync('examples/sales-per-hour/sales.jsonl', 'utf8');
  await servers.sqs.send(new SendMessageCommand({ QueueUrl: deployment.queues.sales, MessageBody }));

  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '--eval', INVOKE], {
    cwd: directory,
    env: { ...servers.environment, TIDEMARK_DEPLOYMENT: JSON.stringify(deployment) },
  });

  const { Items = [] } = await servers.dynamodb.send(
    new QueryCommand({
      TableName: deployment.resultsTable,
      KeyConditionExpression: 'pk = :query',
      ExpressionAttributeValues: { ':query': { S: 'hourly' } },
    }),
  );
  expect(Items.map(({ sk, revenue }) => [sk!.S, revenue!.N])).toEqual([
    ['2024-03-01T09:00:00.000Z#east', '33'],
    ['2024-03-01T09:00:00.000Z#west', '129.75'],
    ['2024-03-01T10:00:00.000Z#east', '95.35'],
    ['2024-03-01T10:00:00.000Z#west', '5.99'],
  ]);
  const lines = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(expect.objectContaining({ event: 'batch', query: 'hourly', inputRows: 9 }));
  expect(lines).toContainEqual(
    expect.objectContaining({ _aws: expect.anything(), Pipeline: 'shop', InputMessages: 1 }),
  );
  expect(stdout).not.toMatch(/oslo|r-101/);
});

test('a pipeline that reads a file of its own fails synthesis and `check`, since the file would stay behind', async () => {
  const entry = join(scratch, 'pipeline.ts');
  writeFileSync(join(scratch, 'query.sql'), 'SELECT id FROM events');
  writeFileSync(
    entry,
    `import { readFileSync } from 'node:fs';
    const sql = readFileSync(new URL('query.sql', import.meta.url), 'utf8');
    export default { sources: { events: { schema: { id: 'int' } } }, queries: { ids: { sql } } };`,
  );

  expect(() => bundleSync(newStack(), { entry })).toThrow(/does not run as one bundled file.*query\.sql/);
  expect(await tidemark('check', entry, '--offline')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('does not run as one bundled file'),
  });
});

test("a pipeline is loaded with its function's environment, whatever the shell has", () => {
  const entry = join(scratch, 'staged.ts');
  const sources = `{ events: { schema: { id: 'int' }, fifo: process.env.STAGE === 'live' } }`;
  writeFileSync(entry, `export default { sources: ${sources}, queries: { ids: { sql: 'SELECT id FROM events' } } };`);
  vi.stubEnv('STAGE', 'mine');
  onTestFinished(() => void vi.unstubAllEnvs());

  const { manifest } = bundleSync(newStack(), { entry, environment: { STAGE: 'live', NODE_OPTIONS: '--no-such' } });
  expect(manifest.sources).toEqual([{ name: 'events', fifo: true }]);
});
