/** Conditions on the clock stay true in changelog mode, with no new event. */
import { describe, expect, it } from 'vitest';
import { planOf } from '../engine/partitioned-run.ts';
import { openQuery, sortedValues } from '../engine/support.ts';

const HOUR_MS = 3_600_000;
const START = new Date('2024-03-28T00:00Z');
const after = (hours: number) => new Date(START.getTime() + hours * HOUR_MS);
const open = (sql: string, outputMode = 'changelog') => openQuery({ outputMode, sql }, { delay: '', now: START });
const table = async (test) => sortedValues(await test.results('q'));

describe('a condition on the clock', () => {
  it('changes at the very millisecond, and then frees the row', async () => {
    const test = await open('SELECT k FROM events WHERE ts > now() - INTERVAL 1 HOUR');
    expect(await test.step({ events: [0, 0, -2].map((hours) => ({ ts: after(hours), k: 'a' })) })).toMatchObject([
      { stateRows: 2 },
    ]);
    await test.restart();
    expect(await test.advanceTime(HOUR_MS - 1)).toEqual([]);
    expect(await test.advanceTime(1)).toMatchObject([{ removed: [{ k: 'a' }, { k: 'a' }], stateRows: 0 }]);
  });

  it('reports a device that falls silent, until it speaks again', async () => {
    const test = await open('SELECT k FROM events GROUP BY k HAVING max(ts) < now() - INTERVAL 1 HOUR');
    await test.step({
      events: [
        { ts: START, k: 'a' },
        { ts: after(1), k: 'b' },
      ],
    });
    await test.advanceTime('90 minutes');
    expect(await table(test)).toEqual([['a']]);
    await test.step({ events: [{ ts: after(1.5), k: 'a' }] });
    expect(await table(test)).toEqual([]);
  });

  // The days hold the end of a month that is longer than the one before, and a change of the clocks in Paris.
  it.each([
    'now() BETWEEN ts AND ts + INTERVAL 9 HOURS OR NOT ts < current_date()',
    'ts - INTERVAL 30 DAYS > now() - INTERVAL 1 MONTH',
    "date(ts) = date(from_utc_timestamp(now(), 'Europe/Paris'))",
    'timestampdiff(HOUR, ts, now()) IN (5, 6, 7, 30)',
    'unix_timestamp() - unix_timestamp(ts) < 36000',
    'datediff(current_date(), ts)',
    "hour(now()) < hour(ts) AND date_format(now(), 'E') <> 'Sat'",
    "ts >= date_trunc('month', now()) - INTERVAL 2 DAYS",
  ])('gives what a fresh evaluation would: %s', async (expression) => {
    const sql = `SELECT v, ${expression} AS x FROM events`;
    const [kept, fresh] = [await open(sql), await open(sql, 'append')];
    const events = [-5, 11, 30, 53, 70, 99].map((hours) => ({ ts: after(hours), v: hours }));
    await kept.step({ events });
    for (let hours = 0; hours < 120; hours += 7) {
      expect(await table(kept), `after ${hours} hours`).toEqual(sortedValues((await fresh.step({ events }))[0].rows));
      await Promise.all([kept, fresh].map((test) => test.advanceTime('7 hours')));
    }
  });

  it.each([
    ['SELECT k FROM (SELECT k, now() - ts AS age FROM events) WHERE age < INTERVAL 1 HOUR', [['a']], []],
    ['SELECT count(*) FILTER (WHERE ts > now() - INTERVAL 1 HOUR) AS n FROM events', [[1]], [[0]]],
    [
      'SELECT r.k FROM events l JOIN events r ON l.k = r.k AND now() < least(l.ts, r.ts) + INTERVAL 1 HOUR',
      [['a']],
      [],
    ],
    ['SELECT r.k FROM events l LEFT JOIN events r ON l.k = r.k AND l.ts > now() - INTERVAL 1 HOUR', [['a']], [[null]]],
    ['SELECT k FROM events l WHERE NOT EXISTS (SELECT 1 FROM events r WHERE r.k = l.k AND r.ts >= now())', [], [['a']]],
    ["SELECT n FROM events LEFT JOIN (VALUES ('a', 7)) t (id, n) ON k = id AND ts >= now()", [[7]], [[null]]],
    ['SELECT max(ts >= now()) OVER (PARTITION BY k) AS fresh FROM events', [[true]], [[false]]],
  ])('is followed in %s', async (sql, before, later) => {
    const test = await open(sql);
    await test.step({ events: [{ ts: START, k: 'a' }] });
    expect(await table(test)).toEqual(before);
    await test.advanceTime('1 hour');
    expect(await table(test)).toEqual(later);
  });

  it('frees the rows of a join once they have left', async () => {
    const recent = (side: string) => `${side}.ts > now() - INTERVAL 1 HOUR`;
    const test = await open(`SELECT l.v FROM events l, events r WHERE ${recent('l')} AND ${recent('r')} AND l.k = r.k`);
    await test.step({ events: [{ ts: START, k: 'a', v: 1 }] });
    expect(await test.advanceTime('1 hour')).toMatchObject([{ removed: [{ v: 1 }], stateRows: 0 }]);
  });

  it.each([
    ['SELECT now() - ts AS age FROM events', 'can change at any moment'],
    ['SELECT k FROM events WHERE second(now()) = v', 'can change at any moment'],
    ['SELECT k FROM events WHERE unix_seconds(now()) * rand() > v', 'cannot be foreseen'],
    ['SELECT l.k FROM events l LEFT JOIN events r ON l.k = r.k AND now() BETWEEN l.ts AND r.ts', 'only one side'],
    ['SELECT k FROM events JOIN (SELECT current_date() AS day) ON date(ts) = day', 'reads no source'],
  ])('is refused in %s', (sql, reason) => {
    expect(() => planOf({ outputMode: 'changelog', sql })).toThrow(reason);
  });
});
