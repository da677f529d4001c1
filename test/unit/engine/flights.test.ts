/** What goes beyond Spark, against plain calculations on real flights, with a restart after every batch. */
import { readFileSync } from 'node:fs';
import { definePipeline } from 'tidemark';
import { testPipeline } from 'tidemark/testing';
import { describe, expect, it } from 'vitest';
import { rowsOf, sortedValues } from './support.ts';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const flights = JSON.parse(readFileSync('node_modules/vega-datasets/data/flights-20k.json', 'utf8')).map(
  (flight, id) => ({ ...flight, id, time: Date.parse(`${flight.date} UTC`) }),
);
const batches = Array.from({ length: 20 }, (_, index) => flights.slice(index * 1000, (index + 1) * 1000));
const dayOf = (flight) => flight.time - (flight.time % DAY);
const sum = (numbers) => [...numbers].reduce((a, b) => a + b, 0);

function groups(rows, keyOf) {
  const byKey = new Map();
  for (const row of rows) {
    const key = String(keyOf(row));
    if (byKey.has(key)) byKey.get(key).push(row);
    else byKey.set(key, [row]);
  }
  return [...byKey.values()];
}

/** Each batch comes 20 seconds after the one before. */
async function run(query) {
  const schema = { id: 'int', date: 'timestamp', delay: 'int', origin: 'string', destination: 'string' };
  const sources = { flights: { schema, watermark: { column: 'date', delay: '1 minute' } } };
  const test = await testPipeline(definePipeline({ sources, queries: { q: query } }), { now: '2020-01-01' });
  const output: Awaited<ReturnType<typeof test.step>> = [];
  for (const batch of batches) {
    output.push(...(await test.step({ flights: batch })));
    await test.restart();
    output.push(...(await test.advanceTime('20 seconds')));
  }
  output.push(...(await test.finish()));
  expect(await test.setAside()).toEqual([]);
  return { rows: rowsOf(output), stateRows: Math.max(...output.map((batch) => batch.stateRows)) };
}

const expectRows = (actual, expected) =>
  expect(sortedValues(actual).map(String)).toEqual(sortedValues(expected).map(String));

it('aggregates distinct values', async () => {
  const { rows } = await run({
    sql: `SELECT unix_millis(window.start), count(DISTINCT origin), count(DISTINCT origin, destination),
                 sum(DISTINCT delay), avg(DISTINCT delay)
          FROM flights GROUP BY window(date, '1 day')`,
  });
  const expected = groups(flights, dayOf).map((day) => {
    const delays = new Set(day.map((flight) => flight.delay));
    const origins = groups(day, (flight) => flight.origin);
    const routes = groups(day, (flight) => [flight.origin, flight.destination]);
    return [dayOf(day[0]), origins.length, routes.length, sum(delays), sum(delays) / delays.size];
  });
  expectRows(rows, expected);
});

describe('the top of each window', () => {
  it.each([
    ['rank', (higher) => higher.length + 1],
    ['dense_rank', (higher) => new Set(higher).size + 1],
  ])('by %s, after an aggregate', async (name, placeAfter) => {
    const { rows } = await run({
      sql: `WITH daily AS (SELECT window, origin, count(*) AS n FROM flights GROUP BY window(date, '1 day'), origin),
                 ranked AS (SELECT *, ${name}() OVER (PARTITION BY window ORDER BY n DESC) AS place FROM daily)
            SELECT unix_millis(window.start), origin, n, place FROM ranked WHERE place <= 3`,
    });
    const expected = groups(flights, dayOf).flatMap((day) => {
      const origins = groups(day, (flight) => flight.origin);
      const counts = origins.map((each) => each.length);
      return origins
        .map((each) => [dayOf(day[0]), each[0].origin, each.length, placeAfter(counts.filter((n) => n > each.length))])
        .filter((row) => row[3] <= 3);
    });
    expectRows(rows, expected);
  });

  it('by row_number, over raw events, keeping only those rows', async () => {
    const { rows, stateRows } = await run({
      sql: `SELECT id, place FROM (
              SELECT id, row_number() OVER (PARTITION BY window(date, '30 days') ORDER BY delay DESC, id) AS place
              FROM flights)
            WHERE place <= 3`,
    });
    const expected = groups(flights, (flight) => Math.floor(flight.time / (30 * DAY))).flatMap((month) =>
      month
        .toSorted((a, b) => b.delay - a.delay)
        .slice(0, 3)
        .map((flight, index) => [flight.id, index + 1]),
    );
    expectRows(rows, expected);
    expect(stateRows).toBeLessThanOrEqual(2 * 3);
  });
});

describe('calendar windows', () => {
  // Berlin's clocks went forward on 25 March 2001.
  const local = (flight) => flight.time + (flight.time < Date.UTC(2001, 2, 25, 1) ? HOUR : 2 * HOUR);
  const date = (ms: number) => new Date(ms).toISOString().slice(0, 10);

  it.each([
    ['day', (flight) => date(local(flight))],
    ['week', (flight) => date(local(flight) - ((new Date(local(flight)).getUTCDay() + 6) % 7) * DAY)],
    ['month', (flight) => `${date(local(flight)).slice(0, 8)}01`],
  ])('count by %s', async (unit, startOf) => {
    const { rows } = await run({
      sql: `SELECT CAST(from_utc_timestamp(window.start, 'Europe/Berlin') AS STRING), count(*)
            FROM flights GROUP BY calendar_window(date, '${unit}', 'Europe/Berlin')`,
    });
    expectRows(
      rows,
      groups(flights, startOf).map((each) => [`${startOf(each[0])} 00:00:00`, each.length]),
    );
  });
});

it('gives empty windows for each airport, within its stateTtl', async () => {
  const { rows } = await run({
    sql: `SELECT origin, unix_millis(window.start), count(*) FROM flights GROUP BY origin, window(date, '1 day')`,
    emptyWindows: true,
    stateTtl: '5 days',
  });
  const expected: unknown[] = [];
  for (const airport of groups(flights, (flight) => flight.origin)) {
    for (let day = dayOf(airport[0]); day <= flights.at(-1).time; day += DAY) {
      const count = airport.filter((flight) => dayOf(flight) === day).length;
      const last = airport.findLast((flight) => flight.time < day + DAY);
      if (day + DAY <= last.time + 5 * DAY) expected.push([last.origin, day, count]);
    }
  }
  expectRows(rows, expected);
});

describe('stateTtl', () => {
  /** Each airport's flights in each batch, with how many came before them since its state last expired. */
  function visits() {
    const state = new Map();
    return batches.flatMap((batch) => {
      const seen = groups(batch, (flight) => flight.origin).map((each) => {
        const before = state.get(each[0].origin)?.count ?? 0;
        state.set(each[0].origin, { count: before + each.length, time: each.at(-1).time });
        return { first: each[0], before, count: before + each.length };
      });
      for (const [origin, { time }] of state) if (time + 2 * DAY <= batch.at(-1).time - 60_000) state.delete(origin);
      return seen;
    });
  }
  const counts = () => visits().map(({ first, count }) => [first.origin, count]);

  it('expires the groups of an aggregate', async () => {
    const sql = 'SELECT origin, count(*) FROM flights GROUP BY origin';
    expectRows((await run({ outputMode: 'update', stateTtl: '2 days', sql })).rows, counts());
  });

  it('expires the keys of a state function', async () => {
    const stream = ({ flights }) =>
      flights
        .groupByKey((flight) => flight.origin)
        .mapGroupsWithState({ timeout: 'none' }, (origin, rows, state) => {
          state.update((state.getOption() ?? 0) + rows.length);
          return { origin, count: state.get() };
        });
    expectRows((await run({ outputMode: 'update', stateTtl: '2 days', stream })).rows, counts());
  });

  it('expires the keys of a deduplication', async () => {
    const stream = ({ flights }) => flights.dropDuplicates(['origin']).select('id');
    const firsts = visits().flatMap(({ first, before }) => (before === 0 ? [[first.id]] : []));
    expectRows((await run({ stateTtl: '2 days', stream })).rows, firsts);
  });
});

describe('emit policies', () => {
  const sql = `SELECT origin, unix_millis(window.start), count(*) FROM flights GROUP BY origin, window(date, '30 days')`;
  const startOf = (flight) => flight.time - (flight.time % (30 * DAY));

  it.each([{ changes: 3 }, { every: '1 minute' }, { changes: 2, every: '1 minute' }])('%o', async (emit) => {
    const expected = groups(flights, (flight) => [flight.origin, startOf(flight)]).flatMap((group) => {
      const written: unknown[] = [];
      let [count, changes, since] = [0, 0, 0];
      for (let batch = 0; batch < batches.length; batch++) {
        const added = group.filter((flight) => Math.floor(flight.id / 1000) === batch).length;
        count += added;
        if (added > 0 && changes++ === 0) since = batch;
        const isDue = changes === emit.changes || (emit.every && batch === since + 2) || batch === batches.length - 1;
        if (changes === 0 || !isDue) continue;
        written.push([group[0].origin, startOf(group[0]), count]);
        changes = 0;
      }
      return written;
    });
    expectRows((await run({ outputMode: 'update', sql, emit })).rows, expected);
  });
});
