import { describe, expect, it } from 'vitest';
import { explanationOf } from '../../../shared/planner/explain.ts';
import { PartitionedRun, planOf } from './partitioned-run.ts';
import { event, openQuery, rowsOf, send, sortedValues } from './support.ts';

const BY_TIME = 'PARTITION BY k ORDER BY ts';
const select = (item: string) => `SELECT v, ${item} AS y FROM events`;

describe('OVER in the order of event time', () => {
  it('gives a row when the watermark reaches it, and keeps late and timeless rows', async () => {
    const test = await openQuery({ sql: select(`v - lag(v) OVER (${BY_TIME})`) });
    expect(await send(test, event(100, 'a', 10), event(102, 'a', 17))).toEqual([]);
    expect(await send(test, event(101, 'a', 12), event(111, 'a', 20))).toEqual([
      [10, null],
      [12, 2],
    ]);
    await send(test, event(101, 'a', 99), { k: 'a', v: 98 });
    expect((await test.setAside()).map(({ kind }) => kind)).toEqual(['late', 'rejected']);
    expect(sortedValues(rowsOf(await test.finish()))).toEqual([
      [17, 5],
      [20, 3],
    ]);
  });

  it('gives the last row of a silent key after stateTtl, and then forgets the key', async () => {
    const test = await openQuery({ sql: select(`lead(v) OVER (${BY_TIME})`), stateTtl: '1 minute' });
    expect(await send(test, event(100, 'a', 1), event(101, 'a', 2), event(170, 'b', 3))).toEqual([[1, 2]]);
    const batches = await test.step({ events: [event(171, 'b', 4)] });
    expect(sortedValues(rowsOf(batches))).toEqual([[2, null]]);
    expect(batches.at(-1)!.stateRows).toBe(2);
  });

  it('removes a key that no RANGE reaches any more, with its pages', async () => {
    const test = await openQuery({ sql: select(`max(v) OVER (${BY_TIME} RANGE INTERVAL 100 SECONDS PRECEDING)`) });
    await send(test, ...Array.from({ length: 200 }, (_, index) => event(100 + index)));
    expect((await test.step({ events: [event(1000, 'b')] })).at(-1)!.stateRows).toBe(1);
  });

  it('gives the total so far in a window before that closes, and then forgets it', async () => {
    const test = await openQuery({ sql: select("sum(v) OVER (PARTITION BY k, window(ts, '1 minute') ORDER BY ts)") });
    expect(await send(test, event(62, 'a', 2), event(61, 'a', 1), event(80, 'a', 3))).toEqual([
      [1, 1],
      [2, 3],
    ]);
    const batches = await test.step({ events: [event(120, 'a', 4), event(130, 'a', 5)] });
    expect(sortedValues(rowsOf(batches))).toEqual([
      [3, 6],
      [4, 4],
    ]);
    expect(batches.at(-1)!.stateRows).toBe(2);
  });

  it('sets aside only the rows whose sum overflows', async () => {
    const test = await openQuery({ sql: select(`sum(v * 4611686018427387904) OVER (${BY_TIME} ROWS 1 PRECEDING)`) });
    await send(test, event(100, 'a', 1), event(101, 'a', 1), event(102, 'a', -1));
    expect(rowsOf(await test.finish()).map(({ y }) => y)).toEqual([2n ** 62n, 0n]);
    expect(await test.setAside()).toMatchObject([{ kind: 'rejected', reason: expect.stringContaining('OVERFLOW') }]);
  });

  it.each(['update', 'complete'])('deduplicates before an aggregate in %s mode', async (outputMode) => {
    const first = `SELECT * FROM events QUALIFY row_number() OVER (${BY_TIME}) = 1`;
    const test = await openQuery({ sql: `SELECT sum(v) AS total FROM (${first})`, outputMode });
    await send(test, event(102, 'a', 5));
    await send(test, event(101, 'a', 1), event(103, 'b', 2), event(120, 'b', 7));
    expect(await test.results('q')).toEqual([{ total: 3n }]);
  });

  it('follows event time before it waits for a window, whichever is written first', async () => {
    const test = await openQuery({
      sql: select(`count(*) OVER (PARTITION BY window(ts, '1 minute')) AS n, lag(v) OVER (${BY_TIME})`),
    });
    await send(test, event(61, 'a', 1), event(62, 'a', 2));
    expect(sortedValues(rowsOf(await test.finish()))).toEqual([
      [1, 2, null],
      [2, 2, 1],
    ]);
  });

  it("orders a key's sessions by their start", async () => {
    const gap = 'unix_seconds(session_window.start) - lag(unix_seconds(session_window.end))';
    const sql = `SELECT ${gap} OVER (PARTITION BY k ORDER BY session_window.start) AS pause
                 FROM events GROUP BY k, session_window(ts, '5 seconds')`;
    const test = await openQuery({ sql });
    await send(test, event(109), event(100), event(102));
    expect(rowsOf(await test.finish())).toEqual([{ pause: null }, { pause: 2n }]);
  });
});

describe('a long frame', () => {
  const events = (from: number, count: number, x = (index: number) => Math.sin(index)) =>
    Array.from({ length: count }, (_, index) => ({
      ts: new Date((1 + from + index) * 1000),
      k: 'a',
      x: x(from + index),
    }));
  const runOf = (item: string) => new PartitionedRun(planOf({ sql: `SELECT ${item} AS y FROM events` }));

  it('writes about as much state for a row as a short one does', () => {
    const [short, long] = [10, 2000].map((size) => {
      const run = runOf(`max(x) OVER (${BY_TIME} ROWS ${size} PRECEDING)`);
      run.step(events(0, 2100));
      const states = Array.from({ length: 40 }, (_, index) => run.step(events(2100 + 4 * index, 4))[0]!.state);
      return Math.max(
        ...states.filter(({ kind }) => kind === 'delta').map(({ blocks }) => Buffer.concat(blocks).length),
      );
    });
    expect(long).toBeLessThan(3 * short!);
  });

  it('keeps no trace of a huge double that has left it', () => {
    const run = runOf(`sum(x) OVER (${BY_TIME} ROWS 99 PRECEDING)`);
    const [{ batches }] = run.step(
      events(0, 300, (index) => (index === 5 ? 1e300 : 0.25)),
      true,
    );
    expect(new Set(rowsOf(batches).slice(105).flat())).toEqual(new Set([25]));
  });
});

describe('what OVER is told', () => {
  it.each([
    [select('lag(v) OVER (PARTITION BY k ORDER BY v)'), 'starts with a watermarked column'],
    [select('lag(v) OVER (PARTITION BY k ORDER BY ts DESC)'), 'in ascending order'],
    [select(`ntile(2) OVER (${BY_TIME})`), "a partition's last row"],
    [select(`sum(v) OVER (${BY_TIME} RANGE 5 PRECEDING)`), 'Give a time an interval'],
    [select(`sum(v) OVER (${BY_TIME} ROWS BETWEEN 1 FOLLOWING AND CURRENT ROW)`), 'starts after it ends'],
    [
      `SELECT sum(count(*)) OVER (PARTITION BY k ORDER BY session_window.start RANGE BETWEEN CURRENT ROW AND INTERVAL 1 HOUR FOLLOWING)
       FROM events GROUP BY k, session_window(ts, '1 minute')`,
      'Order them by session_window.end',
    ],
    [`${select('sum(v) OVER a')} WINDOW a AS b, b AS a`, "No WINDOW clause defines 'a'"],
    [
      `SELECT max(y) FROM (SELECT ts, lead(v) OVER (${BY_TIME}) AS y FROM events) GROUP BY window(ts, '1 hour')`,
      "Set 'stateTtl'",
    ],
  ])('refuses %s', (sql, reason) => {
    expect(() => planOf({ sql })).toThrow(reason);
  });

  it('explains what it keeps, and that lead can wait for ever', () => {
    const { state, warnings } = explanationOf(planOf({ sql: select(`lead(v) OVER (${BY_TIME})`) }, '1 minute'));
    expect(state).toEqual([
      'Each row, to put it in order, until the watermark reaches its ts.',
      'The rows that its frames reach, for each k, for ever.',
    ]);
    expect(warnings.join()).toContain("a key's last rows never come out");
  });

  it('warns where stateTtl would empty a RANGE', () => {
    const sql = select(`sum(v) OVER (${BY_TIME} RANGE INTERVAL 1 HOUR PRECEDING)`);
    const warningsOf = (stateTtl) => explanationOf(planOf({ sql, stateTtl }, '1 minute')).warnings;
    expect(warningsOf('59 minutes')).toEqual([expect.stringContaining('Raise it to 1 hour')]);
    expect(warningsOf('1 hour')).toEqual([]);
  });

  it('has another fingerprint for another frame, but not for another alias', () => {
    const fingerprintOf = (item: string) => planOf({ sql: `SELECT ${item} FROM events` }).fingerprint;
    const [first, renamed, longer] = ['2 PRECEDING) AS a', '2 PRECEDING) AS b', '3 PRECEDING) AS a'].map((end) =>
      fingerprintOf(`sum(v) OVER (${BY_TIME} ROWS ${end}`),
    );
    expect(renamed).toEqual(first);
    expect(longer).not.toEqual(first);
  });
});
