import { BatchWriteItemCommand, CreateTableCommand } from '@aws-sdk/client-dynamodb';
import { expect, test } from 'vitest';
import { chunksOf, indexesTo } from '../../shared/aws/concurrency.ts';
import { listSetAside, readStatus } from '../../shared/operations/index.ts';
import { collect, MINUTE_MS } from './support/rig.ts';
import { useLocalServers } from './support/setup.ts';

const { deploy, servers } = useLocalServers();

async function createTable(TableName: string, keys: Record<string, 'S' | 'N' | 'B'>) {
  await servers().dynamodb.send(
    new CreateTableCommand({
      TableName,
      BillingMode: 'PAY_PER_REQUEST',
      AttributeDefinitions: Object.entries(keys).map(([AttributeName, AttributeType]) => ({
        AttributeName,
        AttributeType,
      })),
      KeySchema: Object.keys(keys).map((AttributeName, index) => ({
        AttributeName,
        KeyType: index ? 'RANGE' : 'HASH',
      })),
    }),
  );
}

async function put(table: string, items) {
  for (const page of chunksOf(items, 25)) {
    const requests = page.map((Item) => ({ PutRequest: { Item } }));
    await servers().dynamodb.send(new BatchWriteItemCommand({ RequestItems: { [table]: requests as never } }));
  }
}

const plan = (id: string, cap: number) => ({ id: { S: id }, cap: { N: String(cap) } });
const usage = (...customers: unknown[]) => ({ usage: [customers.map((customer) => ({ customer }))] });
const pipelineOf = (lookup) =>
  ({
    sources: { usage: { schema: { customer: 'string' } } },
    tables: { plans: { schema: { id: 'string', cap: 'int' }, lookup: { key: ['id'], ...lookup } } },
    queries: {
      caps: {
        outputMode: 'update',
        sql: 'SELECT cap, count(*) AS n FROM usage LEFT JOIN plans ON id = customer GROUP BY cap',
      },
      total: { outputMode: 'update', sql: 'SELECT count(*) AS n FROM usage' },
    },
  }) as const;
const keysAsked = (rig) =>
  rig.calls
    .splice(0)
    .filter(({ name }) => name === 'batchGetItem')
    .map(({ input }) => Object.values<{ Keys: [] }>(input.RequestItems)[0]!.Keys.length);

test('reads 100 distinct keys in a call, and remembers items and their absence for as long as `cache` says', async () => {
  const ids = indexesTo(250).map((index) => `c${index}`);
  await createTable('cached', { id: 'S' });
  await put('cached', [plan('c0', 1), plan('c249', 1)]);
  const rig = await deploy(pipelineOf({ table: { env: 'PLANS' }, cache: '1 minute' }), {
    environment: { PLANS: 'cached' },
  });
  await rig.step(usage(...ids, ...ids, null, '', 'é'.repeat(1025)));
  expect(keysAsked(rig)).toEqual([100, 100, 50]);

  await put('cached', [plan('c0', 2), plan('c1', 2)]);
  await rig.step(usage('c0', 'c1'));
  expect(keysAsked(rig)).toEqual([]);
  rig.skip(MINUTE_MS);
  await rig.step(usage('c0', 'c1'));
  expect(keysAsked(rig)).toEqual([2]);
  expect(await rig.rows('caps')).toEqual(
    expect.arrayContaining([
      { cap: 1, n: 5 },
      { cap: 2, n: 2 },
      { cap: null, n: 500 },
    ]),
  );
});

test('a table that is missing, forbidden or throttled stalls its query alone, until it can be read', async () => {
  const rig = await deploy(pipelineOf({ table: 'unreliable' }));
  const failures = async () =>
    (await readStatus(rig)).queries.map(({ failure }) => failure && `${failure.code} ${failure.message}`);
  const refuse = (name: string) => {
    rig.intercept = async (call, proceed) => {
      if (call.name !== 'batchGetItem') return proceed();
      rig.skip(10_000);
      throw Object.assign(new Error('No'), { name });
    };
  };
  await rig.step(usage('ada'));
  expect(await failures()).toEqual([expect.stringMatching(/^LOOKUP_FAILED .*\(unreliable\).*table's name/), undefined]);
  await createTable('unreliable', { id: 'S' });
  await put('unreliable', [plan('ada', 7)]);
  refuse('AccessDeniedException');
  await rig.step(usage('ada'));
  expect(await failures()).toEqual([expect.stringContaining('needs dynamodb:BatchGetItem'), undefined]);
  refuse('ProvisionedThroughputExceededException');
  await rig.step(usage('ada'));
  expect(await failures()).toEqual([expect.stringContaining('throttled'), undefined]);
  expect([await rig.rows('caps'), await rig.rows('total')]).toEqual([[], [{ n: 3 }]]);

  rig.intercept = undefined;
  await rig.step();
  expect([await failures(), await rig.rows('caps')]).toEqual([[undefined, undefined], [{ cap: 7, n: 3 }]]);
});

test('reads binary and numeric keys and nested attributes, and leaves the event of a misfit to be redriven', async () => {
  await createTable('typed', { hash: 'B', price: 'N' });
  const key = (price: string) => ({ hash: { B: Uint8Array.of(1, 2) }, price: { N: price } });
  await put('typed', [
    { ...key('1.5'), tags: { SS: ['x'] }, owner: { M: { age: { N: '30' } } }, other: { BOOL: true } },
    { ...key('-2'), owner: { S: 'nobody' } },
  ]);
  const schema = { hash: 'binary', price: 'decimal(5,2)' };
  const rig = await deploy({
    sources: { sales: { schema } },
    tables: {
      goods: {
        schema: { ...schema, tags: 'array<string>', owner: 'struct<age:int>' },
        lookup: { table: 'typed', key: ['hash', 'price'] },
      },
    },
    queries: { q: { sql: 'SELECT tags, owner.age FROM sales JOIN goods USING (hash, price)' } },
  });
  await rig.step({ sales: [1.5, -2, 0].map((price) => ({ hash: 'AQI=', price })) });
  expect(await rig.rows('q')).toEqual([{ tags: ['x'], age: 30 }]);
  expect(await collect(listSetAside(rig))).toMatchObject([
    {
      redrivable: true,
      reason: expect.stringContaining(`of 'goods' does not fit its schema. Field 'owner' is "nobody"`),
    },
  ]);
});
