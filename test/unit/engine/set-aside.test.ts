import { describe, expect, it } from 'vitest';
import { window } from 'tidemark';
import { at, event, openQuery, send } from './support.ts';

const COUNTS = `SELECT unix_seconds(window.start), count(*) FROM events GROUP BY window(ts, '10 seconds')`;

describe('a row that fails', () => {
  const sql = 'SELECT k, count(*), sum(10 DIV v) FROM events GROUP BY k';

  it('is set aside, and is in none of the aggregates', async () => {
    const test = await openQuery({ outputMode: 'update', sql });
    expect(await send(test, event(1, 'a', 2), event(2, 'a', 0), event(3, 'b', 0))).toEqual([['a', 1, 5]]);
    const rejected = { kind: 'rejected', query: 'q', reason: expect.stringContaining('DIVIDE_BY_ZERO') };
    expect(await test.setAside()).toMatchObject([{ ...rejected, text: JSON.stringify(event(2, 'a', 0)) }, rejected]);
  });

  it("fails the step under 'stop', which then changes nothing", async () => {
    const test = await openQuery({ outputMode: 'update', sql, onError: 'stop' });
    await test.step({ events: [event(1, 'a', 5)] });
    await expect(test.step({ events: [event(2, 'a', 1), event(3, 'a', 0)] })).rejects.toMatchObject({
      code: 'EVALUATION_FAILED',
    });
    expect(await send(test, event(4, 'a', 10))).toEqual([['a', 2, 3]]);
  });

  it('costs only its own group when it fails after the aggregate', async () => {
    const test = await openQuery({ outputMode: 'update', sql: 'SELECT k, 10 DIV sum(v) FROM events GROUP BY k' });
    expect(await send(test, event(1, 'a', 0), event(1, 'b', 5))).toEqual([['b', 2]]);
    expect(await test.setAside()).toMatchObject([{ kind: 'rejected', text: expect.stringContaining('"a"') }]);
  });

  it("is set aside when the user's map throws", async () => {
    const half = ({ v }) => {
      if (v % 2 === 1) throw new Error(`${v} is odd`);
      return { half: v / 2 };
    };
    const test = await openQuery({ stream: ({ events }) => events.map(half) });
    expect(await send(test, event(1, 'a', 3), event(1, 'a', 4))).toEqual([[2]]);
    expect(await test.setAside()).toMatchObject([{ kind: 'rejected', reason: '3 is odd' }]);
  });
});

it('keeps an event without a time, and never stops for it', async () => {
  const test = await openQuery({ outputMode: 'update', sql: COUNTS, onError: 'stop' });
  expect(await send(test, { k: 'a' }, event(1))).toEqual([[0, 1]]);
  expect(await test.setAside()).toMatchObject([
    { kind: 'rejected', text: '{"k":"a"}', reason: expect.stringContaining("'ts'") },
  ]);
});

it('rejects an event from the future, so that it makes no other late', async () => {
  const test = await openQuery({ outputMode: 'update', sql: COUNTS }, { now: at(100) });
  expect(await send(test, event(100 + 3601), event(95))).toEqual([[90, 1]]);
  expect(await send(test, event(96))).toEqual([[90, 2]]);
  expect(await test.setAside()).toMatchObject([{ kind: 'rejected', reason: expect.stringContaining('maxFutureSkew') }]);
});

it('does not call an event late while one of its sliding windows counts it', async () => {
  const sql = `SELECT unix_seconds(window.start), count(*) FROM events GROUP BY window(ts, '10 seconds', '5 seconds')`;
  const test = await openQuery({ outputMode: 'update', sql }, { delay: '0 seconds' });
  await send(test, event(21));
  expect(await send(test, event(16))).toEqual([[15, 2]]);
  expect(await test.setAside()).toEqual([]);
  expect(await send(test, event(14))).toEqual([]);
  expect(await test.setAside()).toMatchObject([{ kind: 'late' }]);
});

it('refuses an event that would make more than a million rows', async () => {
  const sql = `SELECT a FROM events LATERAL VIEW explode(sequence(1, v)) AS a
               LATERAL VIEW explode(sequence(1, v)) AS b WHERE a + b = 2 * v`;
  const test = await openQuery({ sql });
  expect(await send(test, event(1, 'a', 2000), event(1, 'a', 3))).toEqual([[3]]);
  expect(await test.setAside()).toMatchObject([{ reason: expect.stringContaining('at most 1,000,000 rows') }]);
});

describe('a row that a stateful step gave', () => {
  it('is late once, and only if none of its sliding windows counts it', async () => {
    const stream = ({ events }) =>
      events
        .groupByKey((row) => row.k)
        .flatMapGroupsWithState({ outputMode: 'append', schema: { ts: 'timestamp' } }, (_k, rows) => rows)
        .withWatermark('ts', '0 seconds')
        .groupBy(window('ts', '20 seconds', '10 seconds'))
        .count();
    const test = await openQuery({ outputMode: 'update', stream }, { delay: '' });
    await send(test, event(105));
    await send(test, event(95), event(25));
    expect(await test.setAside()).toMatchObject([{ kind: 'late', text: expect.stringContaining('00:00:25') }]);
  });

  it('may make no more than a million rows', async () => {
    const sql = `SELECT x, y FROM (SELECT count(*) AS n FROM events)
      LATERAL VIEW explode(sequence(n, 2)) AS x LATERAL VIEW explode(sequence(1, if(x = 1, 10, 999995))) AS y`;
    const test = await openQuery({ outputMode: 'update', sql });
    await send(test, event(1));
    expect(await test.setAside()).toMatchObject([{ reason: expect.stringContaining('TOO_MANY_ROWS') }]);
  });
});
