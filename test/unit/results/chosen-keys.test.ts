import { expect, test } from 'vitest';
import { ResultReader, type Selection } from '../../../shared/client/result-reader.ts';
import { keySuggestionsOf } from '../../../shared/planner/key-suggestions.ts';
import { majorWarningsOf } from '../../../shared/planner/warnings.ts';
import type { QueryDefinition } from '../../../shared/query/pipeline.ts';
import { describeKeys } from '../../../shared/results/keys.ts';
import { incompatibility, verdictOn } from '../../../shared/runtime/compatibility.ts';
import { definitionOf } from '../../../shared/runtime/definition.ts';
import { testPipeline } from '../../../shared/testing/index.ts';
import { HOURLY, PER_STORE, queryOver, sale, SALES } from '../sinks/support.ts';

const TOTALS = 'SELECT store, sum(price) AS total FROM sales GROUP BY store HAVING total <> 0';
const SESSIONS = "SELECT session_window, store FROM sales GROUP BY store, session_window(ts, '5 minutes')";
const RANKED = `SELECT *, rank() OVER (PARTITION BY hour ORDER BY n DESC) AS place FROM (${HOURLY})`;
const keyed = (outputMode, sql, dynamodb): QueryDefinition => ({ outputMode, sql, sink: { dynamodb } });
const pipelineOf = (q) => ({
  sources: { sales: { schema: SALES, watermark: { column: 'ts', delay: '1 day' } } },
  queries: { q },
});
const planned = (q) => definitionOf(pipelineOf(q)).queries[0]!;
const rowKeys = (query) => query.keys().filter((key) => !key.includes('#partitions#'));

/** Reads with the given selection, and says how many items each Query of rows returned. */
async function counted(query, selection: Selection) {
  const counts: number[] = [];
  const { dynamodb } = query.services;
  async function spy(input) {
    const page = await dynamodb.query(input);
    if (!input.ExpressionAttributeValues[':pk'].S.includes('#partitions#')) counts.push(page.Items.length);
    return page;
  }
  const keys: string[] = [];
  async function read() {
    for await (const { sortKey } of new ResultReader({ ...dynamodb, query: spy }, 'results', query.layout).rows(
      selection,
    ))
      keys.push(sortKey);
  }
  await query.finish(read());
  return { keys, counts };
}

test("under partitionBy, one store's rows are one Query that reads nothing else", async () => {
  const query = queryOver(keyed('update', HOURLY, { partitionBy: ['store'] }));
  await query.step(sale('14:00:00', 'a#b'), sale('15:00:00', 'a#b'), sale('14:00:00', 'a'), sale('14:00:00', null));
  expect(rowKeys(query)).toEqual([
    'q/%null 2024-01-01T14:00:00.000Z',
    'q/a 2024-01-01T14:00:00.000Z',
    'q/a%23b 2024-01-01T14:00:00.000Z',
    'q/a%23b 2024-01-01T15:00:00.000Z',
  ]);
  expect(describeKeys(query.layout)).toEqual({ pk: 'q/<store>', sk: '<window.start>' });
  expect((await counted(query, { key: { store: 'a#b' } })).counts).toEqual([2]);
  expect((await counted(query, { key: { store: 'a#b' }, from: '2024-01-01T15:00:00Z' })).counts).toEqual([1]);
  expect((await query.read()).map(({ store }) => store)).toEqual([null, 'a', 'a#b', 'a#b']);
});

test.each([
  { partitionBy: ['store'] },
  { partitionBy: ['hour'], sortBy: ['n DESC'] },
  { partitionBy: ['store', 'window'], shards: 2 },
  { partitionBy: ['n'], sortBy: ['hour DESC'] },
  { sortBy: ['window', 'n'] },
  { sortBy: ['window DESC'] },
  { sortBy: ['store DESC'], shards: 3 },
])('with %j, every filter and every page gives the rows that the harness has', async (settings) => {
  const definition = keyed('changelog', HOURLY, settings);
  const [query, harness] = [queryOver(definition), await testPipeline(pipelineOf(definition))];
  const stores = ['a', 'a b', 'ab', ''];
  for (const some of [stores, stores.slice(2)]) {
    const sales = some.flatMap((store) => ['14', '15', '16'].map((hour) => sale(`${hour}:00:00`, store)));
    await query.step(...sales.filter(({ ts }) => some === stores || ts.includes('T16')));
    await harness.step({ sales: sales.filter(({ ts }) => some === stores || ts.includes('T16')) });
  }
  const all = await harness.results('q');
  const [from, to] = [new Date('2024-01-01T15:00:00Z'), new Date('2024-01-01T16:00:00Z')];
  expect(all).toHaveLength(12);
  expect(await query.read()).toEqual(all);
  expect(await query.read({ key: { store: 'a' }, descending: true })).toEqual(
    all.filter(({ store }) => store === 'a').reverse(),
  );
  expect(await query.read({ from, to })).toEqual(all.filter(({ hour }) => +hour! === +from));
  expect(await query.read({ key: { window: to, store: 'ab' } })).toEqual([{ hour: to, store: 'ab', n: 2n }]);
  const { keys } = await counted(query, {});
  for (const at of [0, 5, 11]) {
    expect(await query.read({ after: keys[at] })).toEqual(all.slice(at + 1));
    expect(await query.read({ after: keys[at], descending: true })).toEqual(all.slice(0, at).reverse());
  }
});

test('pages neither repeat nor skip a partition whose value goes on with a NUL', async () => {
  const query = queryOver(keyed('update', PER_STORE, { partitionBy: ['store'] }));
  await query.step(...['a', 'a\0', 'a\0z', 'a\u0001'].map((store) => sale('14:00:00', store)));
  const { keys } = await counted(query, {});
  expect(keys).toHaveLength(4);
  for (const [at, after] of keys.entries()) {
    expect((await counted(query, { after })).keys).toEqual(keys.slice(at + 1));
    expect((await counted(query, { after, descending: true })).keys).toEqual(keys.slice(0, at).reverse());
  }
});

test("a ranking's window is in the partition key alone", () => {
  const { layout } = planned(keyed('changelog', RANKED, { partitionBy: ['hour'], sortBy: ['place'] })).description;
  expect(describeKeys(layout)).toEqual({ pk: 'q/<hour>', sk: '<place, ascending>#<store>' });
});

test('writes are not held to the 1,000 a second of one key', async () => {
  const query = queryOver(keyed('update', PER_STORE, { partitionBy: ['store'] }));
  const startMs = query.world.nowMs;
  await query.step(...Array.from({ length: 600 }, (_, index) => sale('14:00:00', `s${index}`)));
  expect(query.world.nowMs - startMs).toBeLessThan(400);
});

test('a session in the partition key is found by its start', async () => {
  const query = queryOver(keyed('complete', SESSIONS, { partitionBy: ['session_window', 'store'] }));
  await query.step(sale('14:00:00', 'a'), sale('14:00:00', 'b'), sale('15:00:00', 'a'));
  expect(await query.read({ key: { session_window: '2024-01-01T14:00:00Z', store: 'b' } })).toMatchObject([
    { store: 'b' },
  ]);
});

test('a time that leads sortBy gives rows without a key their range', async () => {
  const query = queryOver(keyed('append', 'SELECT * FROM sales', { partitionBy: ['store'], sortBy: ['ts DESC'] }));
  await query.step(...[1, 3, 2, 5, 2].map((minute) => sale(`14:0${minute}:00`, 'a', minute)));
  const selection = { key: { store: 'a' }, from: '2024-01-01T14:02:00Z', to: '2024-01-01T14:04:00Z' };
  expect((await query.read(selection)).map(({ price }) => price)).toEqual([3, 2, 2]);
  expect((await counted(query, selection)).counts).toEqual([3]);
});

test.each(['complete', 'changelog'])(
  'in %s mode, a row moves when its sort value changes, and then leaves',
  async (mode) => {
    const query = queryOver(keyed(mode, TOTALS, { sortBy: ['total DESC'] }));
    await query.step(sale('14:00:00', 'a', 9), sale('14:00:00', 'b', 10), sale('14:00:00', 'c', -1));
    await query.step(sale('14:00:00', 'a', 2), sale('14:00:00', 'b', -10));
    expect(await query.read()).toEqual([
      { store: 'a', total: 11 },
      { store: 'c', total: -1 },
    ]);
  },
);

test('the longest values stay within the limits on keys, and a removed row takes its parts along', async () => {
  const sql = 'SELECT a, b, c, d, e, max(text) AS text FROM sales GROUP BY ALL HAVING count(*) = 1';
  const schema = { a: 'string', b: 'string', c: 'string', d: 'string', e: 'string', text: 'string' };
  const query = queryOver(keyed('changelog', sql, { partitionBy: ['a'], sortBy: ['text DESC', 'b'] }), schema);
  const long = '😀'.repeat(200);
  const row = { a: long, b: long, c: long, d: long, e: long, text: 'x'.repeat(410_000) };
  await query.step(row, { ...row, e: 'short', text: '' });
  expect((await query.read({ key: { a: long, e: long } })).map(({ text }) => text === row.text)).toEqual([true]);
  await query.step(row);
  expect(rowKeys(query)).toHaveLength(1);
});

test('a new generation removes the rows of any older layout, and then its directory', async () => {
  const query = queryOver(keyed('update', HOURLY, { partitionBy: ['store'], shards: 2 }));
  await query.step(...Array.from({ length: 30 }, (_, index) => sale('14:00:00', `s${index}`)));
  const next = { ...queryOver({ outputMode: 'update', sql: HOURLY }).target, generation: 2 };
  for (let outcome; !outcome?.done;) {
    const limits = { deadlineMs: query.world.nowMs + 150, from: outcome?.reached, isLast: true };
    outcome = await query.finish(query.publisher.removeOlderGenerations(next, 2, limits));
  }
  expect(query.keys()).toEqual([]);
});

test('rows expire in the table and in the harness, and the directory follows them', async () => {
  const definition = keyed('changelog', PER_STORE, { partitionBy: ['store'], expireAfter: '1 day' });
  const [query, harness] = [queryOver(definition), await testPipeline(pipelineOf(definition))];
  await query.step(sale('14:00:00', 'a'));
  await harness.step({ sales: [sale('14:00:00', 'a')] });
  await harness.advanceTime('25 hours');
  expect(await harness.results('q')).toEqual([]);
  await query.world.scheduler.run(query.world.nowMs + 20 * 86_400_000);
  expect(query.keys()).toEqual([]);
  await query.step(sale('14:00:00', 'a'));
  expect(await query.read()).toEqual([{ store: 'a', n: 2n }]);
});

test.each([
  [keyed('update', PER_STORE, { sortBy: ['n DESC'] }), /'sortBy' names 'n', whose value can change.*changelog/],
  [keyed('update', 'SELECT rand() AS r, count(*) FROM sales GROUP BY store', { partitionBy: ['r'] }), /can change/],
  [keyed('update', PER_STORE, { partitionBy: ['stor'] }), /not a column of the result. Did you mean 'store'/],
  [keyed('update', PER_STORE, { partitionBy: ['store'], sortBy: ['STORE desc'] }), /'store' is named twice/],
  [keyed('append', "SELECT map('a', 1) AS m FROM sales", { sortBy: ['m'] }), /cannot be compared or sorted/],
  [keyed('append', 'SELECT * FROM sales', { sortBy: 'price' }), /sortBy must be a list of columns/],
])('%j is refused', async (definition, message) => {
  await expect(testPipeline(pipelineOf(definition))).rejects.toThrow(message);
});

test('other keys need a new version, and another alias does not', () => {
  const descriptionOf = (sql, dynamodb) => planned(keyed('update', sql, dynamodb)).description;
  const stored = descriptionOf(HOURLY, { sortBy: ['hour DESC'] }) as never;
  expect(verdictOn(stored, descriptionOf(HOURLY.replace('AS hour', 'AS h'), { sortBy: ['h DESC'] }))).toBe('continues');
  for (const settings of [{}, { sortBy: ['hour'] }, { sortBy: ['hour DESC'], partitionBy: ['store'] }]) {
    expect(verdictOn(stored, descriptionOf(HOURLY, settings))).toBe('incompatible');
    expect(incompatibility(stored, descriptionOf(HOURLY, settings))).toMatch(/other keys. Give it a new `version`/);
  }
});

test.each([
  [keyed('update', HOURLY, {}), ["partitionBy: ['store']"]],
  [keyed('complete', `${PER_STORE} ORDER BY count(*) DESC, store LIMIT 3`, {}), ["sortBy: ['n DESC', 'store']"]],
  [keyed('update', HOURLY, { partitionBy: ['store'] }), []],
  [keyed('update', PER_STORE, {}), []],
  [keyed('changelog', RANKED, {}), ["partitionBy: ['hour'], sortBy: ['place']"]],
])('the suggestions for %j', (definition, settings) => {
  expect(keySuggestionsOf(planned(definition).plan)).toEqual(settings.map((text) => expect.stringContaining(text)));
});

test('every other sink is told which rows left, and a function that cannot see it is warned of', async () => {
  const told: unknown[] = [];
  const foreach = { process: ({ store }, { change }) => told.push(`${change} ${store}`) };
  const foreachBatch = (rows, _batchId, _rowKeys, changes) => told.push([rows, changes]);
  const definition = { outputMode: 'changelog', sql: TOTALS, sink: [{ foreach }, { foreachBatch }] } as QueryDefinition;
  const query = queryOver(definition);
  await query.step(sale('14:00:00', 'b', 5));
  told.length = 0;
  await query.step(sale('14:00:00', 'a', 1), sale('14:00:00', 'b', -5));
  expect(told).toEqual([
    'remove b',
    'put a',
    [
      [
        { store: 'b', total: 5 },
        { store: 'a', total: 1 },
      ],
      ['remove', 'put'],
    ],
  ]);
  expect(majorWarningsOf(planned(definition).plan)).toEqual([]);
  const blind = { ...definition, sink: { foreachBatch: (rows) => rows } };
  expect(majorWarningsOf(planned(blind).plan)).toEqual([expect.stringContaining('cannot tell them from new ones')]);
});
