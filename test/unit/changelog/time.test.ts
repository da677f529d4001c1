/** Windows that close, `stateTtl` and `emit` in changelog mode. */
import { describe, expect, it } from 'vitest';
import { PartitionedRun, planOf } from '../engine/partitioned-run.ts';
import { at, event, openQuery } from '../engine/support.ts';
import { changes, open, send, tableOf } from './support.ts';

const COUNTS = "(SELECT window, k, count(*) AS n FROM events GROUP BY window(ts, '10 seconds'), k)";
const SESSIONS = `SELECT unix_seconds(session_window.start) AS s, count(*) AS n FROM events GROUP BY k, session_window(ts, '10 seconds')`;
const kindsSetAside = async (test) => (await test.setAside()).map(({ kind }) => kind);

describe('a window', () => {
  it('keeps its row when it closes, and makes a later event late', async () => {
    const test = await open(`SELECT unix_seconds(window.start) AS s, max(n) AS most FROM ${COUNTS} GROUP BY window`);
    await send(test, event(1), event(2), event(3, 'b'), event(35));
    expect(await send(test, event(4), event(25))).toEqual([[[20, 1]], []]);
    expect(await tableOf(test)).toEqual([
      [0, 2],
      [20, 1],
      [30, 1],
    ]);
    expect(await kindsSetAside(test)).toEqual(['late']);
  });

  it.each([
    `SELECT median(n) AS m, collect_list(k) AS ks FROM (SELECT window.start, k, n FROM ${COUNTS}) GROUP BY start`,
    `SELECT a.k, a.n, uuid() AS id FROM ${COUNTS} a LEFT JOIN ${COUNTS} b ON a.window = b.window AND a.n < b.n`,
    `SELECT sum(n) AS n FROM ${COUNTS} GROUP BY window(window, '1 minute')`,
    "SELECT k, count(*) AS n FROM events GROUP BY window(ts, '20 seconds', '1 second'), k",
    SESSIONS,
  ])('leaves no state behind: %s', (sql) => {
    const plan = planOf({ outputMode: 'changelog', sql, emit: { every: '1 hour' } });
    const run = new PartitionedRun(plan);
    run.step([event(1), event(2), event(3, 'b'), event(15)]);
    const [{ batches }] = run.step([], true);
    expect(batches.flatMap(({ removed }) => removed)).toEqual([]);
    run.restart(plan, 2);
    expect(run.checkpoints.flatMap(({ blocks }) => blocks)).toEqual([]);
  });

  it('is the only thing that makes an event late', async () => {
    const test = await open(`SELECT DISTINCT a.ts FROM events a JOIN events b ON a.k = b.k AND a.ts = b.ts`);
    await send(test, event(100));
    expect(await send(test, event(1))).toEqual([[[at(1)]], []]);
  });
});

describe('sessions', () => {
  it('are retracted when they merge', async () => {
    const test = await open(SESSIONS);
    await send(test, event(100), event(115));
    expect(await send(test, event(108))).toEqual([
      [[100, 3]],
      [
        [100, 1],
        [115, 1],
      ],
    ]);
  });

  it('take no event that would have joined a closed one', async () => {
    const test = await open(SESSIONS);
    await send(test, event(100), event(122, 'b'));
    expect(await send(test, event(105), event(105, 'c'))).toEqual([[[105, 1]], []]);
    expect(await kindsSetAside(test)).toEqual(['late']);
  });
});

describe('stateTtl', () => {
  const expiring = (sql: string) => open(sql, { stateTtl: '1 minute' }, { delay: '', now: at(1000) });

  it("takes an idle key's events out of every later step", async () => {
    const test = await expiring('SELECT sum(n) AS n FROM (SELECT count(*) AS n FROM events GROUP BY k)');
    await send(test, event(1), event(1), event(1, 'b'));
    await test.advanceTime('40 seconds');
    await send(test, event(1, 'b'));
    expect(await changes(test, test.advanceTime('40 seconds'))).toEqual([[[2]], []]);
  });

  it('retracts the pairs of an idle key, and the rows that had no key', async () => {
    const test = await expiring('SELECT a.v, b.v AS w FROM events a LEFT JOIN events b ON a.k = b.k AND a.v < b.v');
    const [put] = await send(test, event(1, 'a', 1), event(1, 'a', 2), { v: 3 });
    expect(put).toEqual([
      [1, 2],
      [2, null],
      [3, null],
    ]);
    const [batch] = await test.advanceTime('2 minutes');
    expect([batch.stateRows, await tableOf(test)]).toEqual([0, []]);
  });

  it("retracts a state function's row", async () => {
    const stream = ({ events }) =>
      events
        .groupByKey(({ k }) => k)
        .mapGroupsWithState({}, (k, rows, state) => {
          state.update((state.getOption() ?? 0) + rows.length);
          return { k, n: state.get() };
        });
    const test = await openQuery({ outputMode: 'changelog', stream, stateTtl: '1 minute' }, { delay: '', now: at(9) });
    await send(test, event(1));
    expect(await send(test, event(1))).toEqual([[['a', 2]], []]);
    expect(await changes(test, test.advanceTime('2 minutes'))).toEqual([[], [['a', 2]]]);
  });
});

it('emit writes the net change of a row, and nothing for one that came and went', async () => {
  const sql = 'SELECT k, sum(v) AS owes FROM events GROUP BY k HAVING sum(v) > 0';
  const test = await open(sql, { emit: { every: '1 minute' } }, { now: at(1000) });
  await send(test, event(1, 'a', 5), event(1, 'b', 2));
  expect(await send(test, event(1, 'a', -5), event(1, 'b', 2))).toEqual([[], []]);
  expect(await changes(test, test.advanceTime('1 minute'))).toEqual([[['b', 4]], []]);
  await send(test, event(1, 'b', -4));
  expect(await changes(test, test.finish())).toEqual([[], [['b', 4]]]);
});
