/** What ranks, LIMIT and OVER keep and write in changelog mode. `shapes.test.ts` compares their rows with DuckDB's. */
import { col, row_number, Window } from 'tidemark';
import { describe, expect, it } from 'vitest';
import { explanationOf } from '../../../shared/planner/explain.ts';
import { PartitionedRun, planOf } from '../engine/partitioned-run.ts';
import { event, openQuery, sortedValues } from '../engine/support.ts';

const open = (sql: string, settings = {}, options = {}) =>
  openQuery({ outputMode: 'changelog', sql, ...settings }, options);
const table = async (test) => sortedValues(await test.results('q'));
const send = async (test, ...events) => (await test.step({ events })).at(-1);
const upTo = (count: number, make) => Array.from({ length: count }, (_, index) => make(index));

const LATEST = 'SELECT k, v FROM events QUALIFY row_number() OVER (PARTITION BY k ORDER BY ts DESC) = 1';

describe('a rank', () => {
  it("replaces a key's latest row in place, and lets no old event move it back", async () => {
    const test = await open(LATEST);
    await send(test, event(100, 'a', 1));
    expect((await test.step({ events: [event(200, 'a', 2)] }))[0]).toMatchObject({ rows: [{ v: 2 }], removed: [] });
    expect(await send(test, event(1, 'a', 3))).toMatchObject({ rows: [], stateRows: 1 });
    expect(await test.setAside()).toEqual([]);
    expect(planOf({ outputMode: 'changelog', sql: LATEST }).result).toMatchObject({
      key: [{ name: 'k' }],
      unique: true,
    });
  });

  it('breaks a tie in the same way in any order of delivery', async () => {
    for (const values of ['12', '21']) {
      const test = await open(LATEST);
      for (const v of values) await send(test, event(1, 'a', Number(v)));
      expect(await table(test)).toEqual([['a', 1]]);
    }
  });

  it.each([
    ['SELECT v FROM events ORDER BY v DESC LIMIT 3 OFFSET 1', 4],
    ['SELECT v FROM events QUALIFY row_number() OVER (ORDER BY v DESC) <= 3', 3],
    ['SELECT v FROM events QUALIFY rank() OVER (ORDER BY v DESC) <= 3', 4],
    ['SELECT v FROM events QUALIFY dense_rank() OVER (ORDER BY v DESC) <= 3', 6],
  ])('keeps only the leading events: %s', async (sql, stateRows) => {
    const test = await open(sql);
    expect(await send(test, ...upTo(100, (index) => event(1, 'a', index >> 1)))).toMatchObject({ stateRows });
  });

  it('is written with the builder too', async () => {
    const place = row_number().over(Window.partitionBy('k').orderBy(col('ts').desc()));
    const stream = ({ events }) =>
      events.withColumn('r', place).where('r = 1').orderBy('v').offset(1).limit(1).select('k');
    const test = await openQuery({ outputMode: 'changelog', stream });
    await send(test, event(1, 'a', 9), event(2, 'a', 1), event(1, 'b', 2), event(1, 'c', 3));
    expect(await table(test)).toEqual([['b']]);
  });

  it('refuses a LIMIT whose order a function has lost', () => {
    const stream = ({ events }) =>
      events
        .orderBy('v')
        .map((row) => row)
        .limit(1);
    expect(() => planOf({ outputMode: 'changelog', stream })).toThrow('Put the LIMIT first');
  });
});

describe.each([
  ['row_number() OVER (PARTITION BY % ORDER BY v)', 'QUALIFY r = 1', [1]],
  ['dense_rank() OVER (PARTITION BY % ORDER BY v)', '', [1, 2]],
  ['sum(v) OVER (PARTITION BY % ORDER BY v)', '', [1, 3]],
  ['max(v) OVER (PARTITION BY %)', '', [2, 2]],
])('the state of %s', (call, qualify, results) => {
  const sqlOf = (key: string, input = 'events') => `SELECT ${call.replace('%', key)} AS r FROM ${input} ${qualify}`;
  const counts = "(SELECT window, k, sum(v) AS v FROM events GROUP BY window(ts, '1 minute'), k)";

  it.each([sqlOf("window(ts, '1 minute')"), sqlOf('window', counts)])(
    'goes when its window closes: %s',
    async (sql) => {
      const test = await open(sql);
      await send(test, event(1, 'a', 1), event(2, 'b', 2));
      const { stateRows } = await send(test, event(100, 'a', 1));
      await send(test, event(3, 'c', 0));
      expect(stateRows).toBeLessThanOrEqual(3);
      expect((await table(test)).flat()).toEqual([1, ...results]);
      expect(await test.setAside()).toMatchObject([{ kind: 'late' }]);
    },
  );

  it('goes with its rows when the key has been idle for stateTtl', async () => {
    const test = await open(sqlOf('k'), { stateTtl: '1 minute' }, { delay: '', now: new Date(0) });
    await send(test, event(1, 'a', 1), event(2, 'a', 2));
    expect(await test.advanceTime('2 minutes')).toMatchObject([{ stateRows: 0 }]);
    expect(await table(test)).toEqual([]);
    await send(test, event(1, 'a', 1));
    expect(await table(test)).toEqual([[1]]);
  });
});

describe('OVER', () => {
  it('keys events by their partition and order, so that it can be scaled out', () => {
    const sql = 'SELECT lag(v) OVER (PARTITION BY k ORDER BY ts) AS before FROM events';
    const { result } = planOf({ outputMode: 'changelog', sql, partitions: 2 });
    expect(result).toMatchObject({ key: [{ name: 'k' }, { name: 'ts' }], unique: false });
  });

  it('goes on with a running total from near the end, and revises only the rows after a late one', () => {
    const sql = 'SELECT v, sum(v) OVER (ORDER BY v) AS total FROM events';
    const plan = planOf({ outputMode: 'changelog', sql });
    const { aggregator } = plan.root.functions[0].call;
    const adder = aggregator.inSlices ?? aggregator;
    const { add } = adder;
    let additions = 0;
    plan.root.functions[0].call.aggregator = {
      ...aggregator,
      inSlices: { ...adder, add: (sum, v) => (additions++, add(sum, v)) },
    };
    const run = new PartitionedRun(plan);
    run.step(upTo(1000, (index) => ({ ts: 0, v: 2 * index })));
    run.restart(plan);
    additions = 0;
    const [{ batches }] = run.step([{ ts: 0, v: 1995 }]);
    expect(batches[0].rows.map(([, total]) => total).sort((a, b) => a - b)).toEqual([997_001, 998_997, 1_000_995]);
    expect(additions).toBeLessThan(32);
  });

  it('sets aside a row whose total overflows, and gives it once the total fits', async () => {
    const test = await open('SELECT k, sum(v * 4000000000000000000L) OVER (ORDER BY k) > 0 AS positive FROM events');
    await send(test, event(1, 'b', 2), event(1, 'c', 1));
    expect(await table(test)).toEqual([['b', true]]);
    expect(await test.setAside()).toMatchObject([{ kind: 'rejected' }]);
    await send(test, event(1, 'a', -2));
    expect(await table(test)).toEqual([
      ['a', false],
      ['b', false],
      ['c', true],
    ]);
  });
});

it.each([
  [LATEST, 'The first row of the rank, for each value of k, for ever.', 'each new value of k'],
  ['SELECT lag(v) OVER (ORDER BY ts) AS p FROM events', 'All the rows of the OVER, for ever.', 'each row of the OVER'],
  [
    "SELECT count(*) AS n FROM events GROUP BY window(ts, '1 day') ORDER BY n LIMIT 3",
    'All the rows of the LIMIT, for ever.',
    'rows of closed windows',
  ],
])('explains what it keeps: %s', (sql, kept, growth) => {
  const { state, warnings } = explanationOf(planOf({ outputMode: 'changelog', sql }));
  expect(state).toContain(kept);
  expect(warnings).toContainEqual(expect.stringContaining(growth));
});
