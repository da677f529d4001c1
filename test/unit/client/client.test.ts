import { CreateQueueCommand, ReceiveMessageCommand } from '@aws-sdk/client-sqs';
import { createClient } from 'tidemark/client';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { type LocalServers, startLocalServers } from '../../../cli/local/servers.ts';
import { deployLocally } from '../../../cli/local/stack.ts';
import { HOURLY, sale, SALES } from '../sinks/support.ts';

const pipeline = {
  sources: { sales: { schema: SALES } },
  queries: {
    hourly: { outputMode: 'update', sql: HOURLY, sink: { dynamodb: { shards: 2 } } },
    elsewhere: { sql: 'SELECT * FROM sales', sink: { foreachBatch() {} } },
  },
} as const;

let servers: LocalServers;
beforeAll(async () => void (servers = await startLocalServers()));
afterAll(() => servers.stop());

test('what is sent through the client can be read through it, row by row or in pages', async () => {
  const { deployment, handler } = await deployLocally(servers, pipeline);
  const client = createClient(pipeline, { ...deployment, sqs: servers.sqs, dynamodb: servers.dynamodb });
  const stores = ['a', 'b', 'c', 'd', '😀', 'a'];
  expect(
    await client.send(
      'sales',
      stores.map((store) => sale('14:10:00', store)),
    ),
  ).toEqual({ events: 6, messages: 1 });
  await handler();

  const rows = [];
  for await (const row of client.read('hourly', { key: { store: 'a' }, from: '2024-01-01' })) rows.push(row);
  expect(rows).toEqual([{ hour: new Date('2024-01-01T14:00:00Z'), store: 'a', n: 2n }]);

  const pages = [];
  let cursor;
  do {
    const page = await client.readPage('hourly', { limit: 2, descending: true, cursor });
    pages.push(page.rows.map(({ store }) => store));
    cursor = page.cursor;
  } while (cursor);
  expect(pages).toEqual([['😀', 'd'], ['c', 'b'], ['a']]);
});

test('a mistake is named before any call is made', async () => {
  const client = createClient(pipeline, { sqs: servers.sqs, dynamodb: servers.dynamodb });
  await expect(client.send('sale', [])).rejects.toThrow("The pipeline has no source 'sale'. Did you mean 'sales'?");
  await expect(client.send('sales', [])).rejects.toThrow("'queues' has no URL for 'sales'");
  await expect(client.readPage('hourly')).rejects.toThrow("option 'resultsTable'");
  await expect(client.readPage('elsewhere')).rejects.toThrow('does not write to the results table');
  await expect(client.readPage('hourly', { limit: 0 })).rejects.toThrow("'limit' must be");
});

test.each(['append', 'update', 'complete'] as const)(
  'in %s mode, values that DynamoDB cannot hold as they are reach every sink whole',
  async (outputMode) => {
    const sent = [
      { name: '', text: 'empty key', amount: NaN },
      { name: '__proto__', text: '\uFFFF', amount: -Infinity },
      { name: 'k'.repeat(5000), text: 'long key', amount: 1e300 },
      { name: 'large', text: 'é'.repeat(250_000), amount: 5e-324 },
    ];
    const { QueueUrl = '' } = await servers.sqs.send(new CreateQueueCommand({ QueueName: `alerts-${outputMode}` }));
    const [each, batches] = [[] as object[], [] as object[]];
    const awkward = {
      sources: { events: { schema: { name: 'string', text: 'string', amount: 'double' } } },
      queries: {
        q: {
          outputMode,
          sql: `SELECT name, text, amount FROM events ${outputMode === 'append' ? '' : 'GROUP BY name, text, amount'}`,
          sink: [
            'dynamodb',
            { sqs: QueueUrl },
            { foreach: { process: (row: object) => void each.push(row) } },
            { foreachBatch: (rows: object[]) => void batches.push(...rows) },
          ],
        },
      },
    } as const;
    const { deployment, handler } = await deployLocally(servers, awkward, { name: outputMode });
    const client = createClient(awkward, { ...deployment, sqs: servers.sqs, dynamodb: servers.dynamodb });
    await client.send('events', sent);
    expect((await handler()).queries[0]!.failure).toBeUndefined();

    const { Messages = [] } = await servers.sqs.send(new ReceiveMessageCommand({ QueueUrl, MaxNumberOfMessages: 10 }));
    const notified = Messages.map(({ Body }) => JSON.parse(Body!).row).map((row) => ({ ...row, amount: +row.amount }));
    for (const rows of [(await client.readPage('q')).rows, notified, each, batches]) {
      expect(rows.toSorted((a, b) => (a.name < b.name ? -1 : 1))).toEqual(sent);
    }
  },
);
