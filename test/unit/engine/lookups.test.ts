import { definePipeline, window } from 'tidemark';
import { testPipeline } from 'tidemark/testing';
import { describe, expect, test } from 'vitest';
import { explainQuery } from '../../../shared/planner/explain.ts';
import { planPipeline } from '../../../shared/planner/plan-pipeline.ts';
import { describeKeys } from '../../../shared/results/keys.ts';
import { resultLayoutOf } from '../../../shared/results/layout.ts';
import { incompatibility, verdictOn } from '../../../shared/runtime/compatibility.ts';
import { definitionOf } from '../../../shared/runtime/definition.ts';
import { at, event, rowsOf, send } from './support.ts';

const events = { schema: { ts: 'timestamp', k: 'string', v: 'int' }, watermark: { column: 'ts', delay: '0 seconds' } };
const TABLES = {
  plans: {
    key: ['id'],
    schema: { id: 'string', cap: 'int', tier: 'int' },
    rows: [
      { id: 'a', cap: 2, tier: 1 },
      { id: 'b', cap: 5, tier: 2 },
      { id: 'c', cap: 0, tier: 7 },
    ],
  },
  tiers: {
    key: ['n'],
    schema: { n: 'int', name: 'string' },
    rows: [
      { n: 1, name: 'free' },
      { n: 2, name: 'paid' },
    ],
  },
  items: {
    key: ['pk', 'sk'],
    schema: { pk: 'string', sk: 'string', size: 'int' },
    rows: [
      { pk: 'C#a', sk: 'PLAN', size: 1 },
      { pk: 'C#a', sk: 'OTHER', size: 2 },
    ],
  },
};

function pipelineOf(query, isLookedUp = true) {
  const tables = Object.entries(TABLES).map(([name, { key, ...table }]) => [
    name,
    { ...table, ...(isLookedUp && { lookup: { table: name, key } }) },
  ]);
  const q = typeof query === 'string' ? { sql: query } : query;
  const views = { once: { stream: ({ events }) => events.dropDuplicates('k', 'v') } };
  return definePipeline({ sources: { events }, tables: Object.fromEntries(tables), views, queries: { q } } as never);
}

const open = (query, isLookedUp?) => testPipeline(pipelineOf(query, isLookedUp));
const planOf = (query) => planPipeline(pipelineOf(query)).queries.get('q')!;

describe('a look-up gives the batches and the set-aside events of a join with the whole table', () => {
  const steps = [
    [event(1, 'b', 2), event(2, 'a', 1), event(3, 'x', 1), event(4, 'a', 3), event(4, 'a', 3), event(5, 'c', 0)],
    [event(31, 'a', null), event(32, null as never, 2), event(33, '', 2), event(34, 'y'.repeat(3000), 1)],
    [event(45, 'b', 4)],
    [event(2, 'a', 2), event(28, 'b', 3), event(60, 'b', 0)],
  ];
  const JOIN = 'JOIN plans p ON p.id = k';
  const SUMS = "(SELECT window(ts, '10 seconds') AS w, k, sum(v) AS total FROM events GROUP BY 1, 2)";
  const SLIDING = "window(ts, '20 seconds', '10 seconds')";

  test.each<[string, string?]>([
    [`SELECT k, cap FROM events ${JOIN}`],
    [`SELECT k, cap FROM events LEFT ${JOIN} AND v < cap AND tier < 7`],
    [`SELECT k FROM events LEFT SEMI ${JOIN} AND v > cap`],
    [`SELECT k FROM events LEFT ANTI ${JOIN}`],
    ['SELECT k, cap FROM plans p, events WHERE k <=> p.id'],
    ['SELECT k, cap FROM plans p RIGHT JOIN events ON k = p.id'],
    [`SELECT k, name FROM events ${JOIN} LEFT JOIN tiers ON n = tier`],
    ['SELECT v, name FROM events JOIN tiers ON n = v / 2'],
    ['SELECT v, name FROM events LEFT JOIN tiers ON n = v * 3000000000 - 2999999999'],
    ["SELECT k, size FROM events LEFT JOIN items ON pk = concat('C#', k) AND sk = 'PLAN'"],
    ['SELECT k, one FROM events LEFT JOIN (SELECT id AS k, 1 AS one FROM plans WHERE cap > 0) USING (k)'],
    ['SELECT k FROM events WHERE NOT EXISTS (SELECT 1 FROM plans WHERE id = k AND cap > v)'],
    ["SELECT (SELECT cap FROM plans WHERE id = k) AS own, (SELECT cap FROM plans WHERE id = 'b') AS top FROM events"],
    [`SELECT k, 10 DIV cap AS share FROM once ${JOIN}`],
    [`SELECT k, cap FROM events ${JOIN} LIMIT 3`],
    [`SELECT k, total FROM ${SUMS} ${JOIN} WHERE total > cap`],
    [`SELECT k, 6 DIV cap AS share, name FROM ${SUMS} ${JOIN} LEFT JOIN tiers ON n = tier`, 'update'],
    [`SELECT k, total, cap FROM ${SUMS} LEFT ${JOIN}`, 'complete'],
    [`SELECT k, 6 DIV cap AS share, total, name FROM ${SUMS} ${JOIN} LEFT JOIN tiers ON n = tier`, 'changelog'],
    [`SELECT w, sum(cap) AS caps FROM ${SUMS} ${JOIN} GROUP BY w`],
    [`SELECT w, tier, count(*) AS n FROM (SELECT ${SLIDING} AS w, k FROM events) ${JOIN} GROUP BY w, tier`],
    [
      `SELECT w, name, sum(6 DIV i) AS n
       FROM (SELECT ${SLIDING} AS w, k, i FROM events LATERAL VIEW explode(array(v, 1)) AS i) ${JOIN} JOIN tiers ON n = tier
       GROUP BY w, name`,
    ],
    [`SELECT e.k, f.v FROM (SELECT * FROM events ${JOIN} WHERE cap > 2) e JOIN events f ON e.k = f.k AND e.ts = f.ts`],
  ])('%s', async (sql, outputMode) => {
    const outcomeOf = async (isLookedUp: boolean) => {
      const test = await open({ sql, outputMode }, isLookedUp);
      const batches: unknown[] = [];
      for (const events of steps) {
        batches.push(...(await test.step({ events })));
        await test.restart();
      }
      return { batches: [...batches, ...(await test.finish())], setAside: await test.setAside() };
    };
    const outcome = await outcomeOf(true);
    expect(outcome).toEqual(await outcomeOf(false));
    expect(rowsOf(outcome.batches)).not.toEqual([]);
  });
});

test('a changed item takes effect in the next batch, also after an aggregate in the builder', async () => {
  const test = await open({
    outputMode: 'update',
    stream: ({ events, plans }) =>
      events.groupBy(window('ts', '1 hour'), 'k').count().join(plans, 'k = id AND count > cap').select('k', 'cap'),
  });
  expect(await send(test, event(1), event(2))).toEqual([]);
  await test.setTable('plans', [{ id: 'a', cap: 1 }]);
  expect(await send(test, event(3))).toEqual([['a', 1]]);
  await test.setTable('plans', []);
  expect(await send(test, event(4))).toEqual([]);
});

describe('a group keeps its key through a look-up', () => {
  const SUMS = "(SELECT window.start AS hour, k, sum(v) AS total FROM events GROUP BY window(ts, '1 hour'), k)";
  const FROMS = [
    `${SUMS} JOIN plans ON id = k`,
    `${SUMS} LEFT JOIN plans ON id = k LEFT JOIN tiers ON n = tier`,
    `plans, ${SUMS}, tiers WHERE id = k AND n = tier`,
    `(SELECT id AS k, cap FROM plans WHERE cap > 0) RIGHT JOIN ${SUMS} USING (k)`,
  ];

  test.each(['update', 'changelog'].flatMap((mode) => FROMS.map((from) => [mode, from])))(
    'in %s mode, from %s',
    async (outputMode, from) => {
      const sink = { dynamodb: { partitionBy: ['hour'] } };
      const query = { outputMode, sql: `SELECT hour, k, total, cap FROM ${from}`, sink, partitions: 2 };
      const test = await open(query);
      await send(test, event(1, 'a', 1));
      await test.setTable('plans', [{ id: 'a', cap: 9, tier: 1 }]);
      await send(test, event(2, 'a', 2));
      expect(await test.results('q')).toMatchObject([{ k: 'a', total: 3n, cap: 9 }]);
      expect(describeKeys(resultLayoutOf(planOf(query), query))).toEqual({ pk: 'q/<hour>', sk: '<k>' });
    },
  );

  test('unless an item gives several rows', async () => {
    const sql = `SELECT n FROM ${SUMS} JOIN (SELECT id, explode(array(1, 2)) AS n FROM plans) ON id = k`;
    const test = await open({ outputMode: 'changelog', sql });
    await send(test, event(1));
    expect(await test.results('q')).toHaveLength(2);
  });

  test('so a complete result needs a new version if the table was fixed before', () => {
    const query = { outputMode: 'complete', sql: `SELECT k, cap FROM ${FROMS[0]}` };
    const [fixed, lookedUp] = [false, true].map((is) => definitionOf(pipelineOf(query, is)).queries[0]!.description);
    expect(verdictOn(fixed as never, lookedUp!)).toBe('incompatible');
    expect(incompatibility(fixed!, lookedUp!)).toContain('whether a group can have several rows');
  });
});

test('complete mode looks up every group again, also one that the batch did not touch', async () => {
  const sql = 'SELECT k, cap FROM (SELECT k, count(*) FROM events GROUP BY k) JOIN plans ON id = k';
  const test = await open({ sql, outputMode: 'complete' });
  await send(test, event(1, 'a'), event(1, 'b'));
  await test.setTable('plans', [{ id: 'b', cap: 8 }]);
  await send(test, event(1, 'a'));
  expect(await test.results('q')).toEqual([{ k: 'b', cap: 8 }]);
});

test('in changelog mode, a row leaves as it was added, whatever its item has become', async () => {
  const totals = '(SELECT k, sum(v) AS total FROM events GROUP BY k)';
  const sql = `SELECT k, total, cap FROM ${totals} JOIN plans ON id = k WHERE total > cap`;
  const test = await open({ sql, outputMode: 'changelog' });
  expect(await send(test, event(1, 'a', 3))).toEqual([['a', 3, 2]]);
  await test.setTable('plans', [{ id: 'a', cap: 10 }]);
  expect(await test.step({ events: [event(1)] })).toMatchObject([
    { rows: [], removed: [{ k: 'a', total: 3n, cap: 2 }] },
  ]);
});

test.each([
  [{ id: 'a', cap: 'lots' }, `The item {"id":"a"} of 'plans' does not fit its schema. Field 'cap' is "lots"`],
  [{ id: 'a', cap: 0 }, `The item {"id":"a"} of 'plans' fails an expression. [DIVIDE_BY_ZERO]`],
])('the item %j rejects its events, and is never taken for no match', async (item, reason) => {
  const sql = 'SELECT k FROM events LEFT ANTI JOIN plans ON id = k AND 10 DIV cap > 0';
  const [test, stopping] = [await open(sql), await open({ sql, onError: 'stop' })];
  for (const each of [test, stopping]) await each.setTable('plans', [item, { id: 'b', cap: 1 }]);
  expect(await send(test, event(1, 'b'), event(2, 'a'), event(3, 'x'))).toEqual([['x']]);
  expect(await test.setAside()).toMatchObject([
    { kind: 'rejected', reason: expect.stringContaining(reason), text: JSON.stringify({ ts: at(2), k: 'a', v: 1 }) },
  ]);
  await expect(send(stopping, event(2, 'a'))).rejects.toThrow(reason);
});

test('a stand-in must be something that DynamoDB could hold', async () => {
  const test = await open('SELECT cap FROM events JOIN plans ON id = k');
  await expect(test.setTable('plans', [{ id: 'a' }, { id: 'a' }])).rejects.toThrow(
    'row 2: An earlier row has the same',
  );
  await expect(test.setTable('plans', [{ cap: 1 }])).rejects.toThrow('row 1: Its key is missing');
  await expect(test.setTable('plan', [])).rejects.toThrow("Did you mean 'plans'?");
});

test.each([
  'SELECT k FROM events JOIN plans ON cap = v',
  'SELECT k FROM events CROSS JOIN plans',
  'SELECT k FROM events JOIN plans ON id = k OR cap = v',
  'SELECT k FROM events JOIN plans ON lower(id) = k',
  'SELECT k FROM events JOIN plans ON id = v',
  'SELECT k FROM events JOIN items ON pk = k',
  'SELECT k FROM events WHERE k IN (SELECT id FROM plans)',
  'SELECT k FROM events JOIN (SELECT * FROM plans ORDER BY cap LIMIT 1) ON id = k',
  'SELECT k FROM events JOIN (SELECT max(id) AS id FROM plans) ON id = k',
  'SELECT k FROM events JOIN (SELECT * FROM plans JOIN tiers ON n = tier) ON id = k',
])('%s is refused', (sql) => {
  expect(() => planOf(sql)).toThrow(/look-up table '\w+' is read one item at a time.* by their whole key/s);
});

test('partitions cannot be chosen by a looked-up column, on which they might disagree', () => {
  const by = (key) => ({
    outputMode: 'update',
    sql: `SELECT count(*) FROM events JOIN plans ON id = k GROUP BY ${key}`,
  });
  expect(planOf({ ...by('k, tier'), partitions: 2 }).partitioning.possible).toBe(true);
  expect(() => planOf({ ...by('tier'), partitions: 2 })).toThrow('or a look-up');
});

test('a table becomes a look-up without a change to the state, and explain shows it', () => {
  const query = { outputMode: 'update', sql: 'SELECT sum(cap) FROM events JOIN plans ON id = k GROUP BY tier' };
  expect(planOf(query).fingerprint).toEqual(planPipeline(pipelineOf(query, false)).queries.get('q')!.fingerprint);
  expect(explainQuery(planOf(query))).toContain('look up by id in table plans (id, cap, tier)');
  expect(explainQuery(planOf(query))).toContain("A change to an item of 'plans' does not update");
});
