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
