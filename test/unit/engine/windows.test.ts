import { definePipeline } from 'tidemark';
import { testPipeline } from 'tidemark/testing';
import { describe, expect, it } from 'vitest';
import { at, event, openQuery, rowsOf, send, sortedValues, wait } from './support.ts';

const COUNTS = `SELECT window.start, count(*) AS n FROM events GROUP BY window(ts, '5 seconds')`;

it('emits a window once the watermark has passed it, and then finds its events late', async () => {
  const test = await openQuery({ sql: COUNTS });
  expect(await send(test, ...[10, 11, 12, 13, 14, 15].map((seconds) => event(seconds)))).toEqual([]);

  const closing = await test.step({ events: [event(25)] });
  expect(rowsOf(closing)).toEqual([{ start: at(10), n: 5n }]);
  expect(closing.at(-1)!.stateRows).toBe(2);

  expect(await test.step({ events: [event(10)] })).toMatchObject([{ rows: [], stateRows: 2 }]);
  expect(await test.setAside()).toMatchObject([
    { kind: 'late', source: 'events', query: 'q', reason: expect.stringContaining('1970-01-01T00:00:15.000Z') },
  ]);
});

describe('an hourly median', () => {
  const sale = (time: string, v: number) => ({ ts: `2024-01-01T${time}:00Z`, v });
  const first = [sale('14:45', 15), sale('14:30', 10), sale('15:30', 30)];
  const second = [sale('14:15', 20), sale('15:15', 25)];
  const open = (outputMode) =>
    openQuery(
      { outputMode, sql: `SELECT hour(window.start), median(v) FROM events GROUP BY window(ts, '1 hour')` },
      { delay: '1 hour' },
    );

  it('is emitted with each change in update mode', async () => {
    const test = await open('update');
    expect((await send(test, ...first)).flat()).toEqual([14, 12.5, 15, 30]);
    expect((await send(test, ...second)).flat()).toEqual([14, 15, 15, 27.5]);
  });

  it('is emitted once in append mode', async () => {
    const test = await open('append');
    expect(await send(test, ...first)).toEqual([]);
    expect(await send(test, ...second)).toEqual([]);
    expect(await send(test, sale('16:05', 1))).toEqual([[14, 15]]);
    expect(await send(test, sale('16:30', 1))).toEqual([]);
  });
});

it('joins a stream with a table', async () => {
  const test = await testPipeline(
    definePipeline({
      sources: { events: { schema: { v: 'int' } } },
      tables: { wanted: { schema: { v: 'int' }, rows: [{ v: 1 }, { v: 2 }, { v: 4 }] } },
      queries: { q: { sql: 'SELECT v FROM events JOIN wanted USING (v)' } },
    }),
  );
  expect(await send(test, { v: 1 }, { v: 2 }, { v: 3 })).toEqual([[1], [2]]);
  expect(await send(test, { v: 4 })).toEqual([[4]]);
});

describe('a calendar window', () => {
  async function windowOf(unit: string, zone: string, ts: string) {
    const sql = `SELECT window.start, window.end FROM events GROUP BY calendar_window(ts, '${unit}', '${zone}')`;
    const [window] = await send(await openQuery({ outputMode: 'update', sql }), { ts });
    return window.map((time) => time.toISOString().slice(0, 16)).join(' ');
  }

  it.each([
    ['day', 'Europe/Berlin', '2024-03-31T12:00Z', '2024-03-30T23:00 2024-03-31T22:00'],
    ['day', 'Europe/Berlin', '2024-10-27T22:59Z', '2024-10-26T22:00 2024-10-27T23:00'],
    ['day', 'Europe/Berlin', '2024-10-27T23:00Z', '2024-10-27T23:00 2024-10-28T23:00'],
    ['week', 'Europe/Berlin', '2024-03-31T21:59Z', '2024-03-24T23:00 2024-03-31T22:00'],
    ['month', 'America/New_York', '2024-03-01T04:59Z', '2024-02-01T05:00 2024-03-01T05:00'],
    // Clocks skipped midnight, so the day began at one o'clock.
    ['day', 'America/Sao_Paulo', '2018-11-04T12:00Z', '2018-11-04T03:00 2018-11-05T02:00'],
    // The 30th of December did not happen.
    ['day', 'Pacific/Apia', '2011-12-30T10:00Z', '2011-12-30T10:00 2011-12-31T10:00'],
  ])('of a %s in %s holds %s', async (unit, zone, time, expected) => {
    expect(await windowOf(unit, zone, time)).toBe(expected);
  });
});

describe('empty windows', () => {
  const KEYED = `SELECT k, unix_seconds(window.start), count(*), sum(v) FROM events GROUP BY k, window(ts, '5 seconds')`;

  it('have a count of 0, from the first window of each key on', async () => {
    const test = await openQuery({ sql: KEYED, emptyWindows: true }, { delay: '0 seconds' });
    expect(await send(test, event(11, 'a'), event(16, 'b'), event(26, 'b'))).toEqual([
      ['a', 10, 1, 1],
      ['a', 15, 0, null],
      ['a', 20, 0, null],
      ['b', 15, 1, 1],
      ['b', 20, 0, null],
    ]);
  });

  it('end for a key that has been silent for its stateTtl', async () => {
    const test = await openQuery({ sql: KEYED, emptyWindows: true, stateTtl: '10 seconds' }, { delay: '0 seconds' });
    expect(await send(test, event(11, 'a'), event(100, 'b'))).toEqual([
      ['a', 10, 1, 1],
      ['a', 15, 0, null],
    ]);
  });

  it('do not depend on the order in which the events came', async () => {
    const test = await openQuery({ sql: KEYED, emptyWindows: true, stateTtl: '10 seconds' }, { delay: '0 seconds' });
    expect(await send(test, event(100), event(11))).toEqual([
      ['a', 10, 1, 1],
      ['a', 15, 0, null],
    ]);
  });

  it('do not flood the sink after a huge gap, and go on after it', async () => {
    const test = await openQuery({ sql: COUNTS, emptyWindows: true }, { delay: '0 seconds' });
    expect(await send(test, event(11), event(1e9))).toHaveLength(1 + 1000);
    expect(await send(test, event(1e9 + 10))).toEqual([
      [at(1e9), 1],
      [at(1e9 + 5), 0],
    ]);
  });

  it('stop at the last event when the input ends', async () => {
    const test = await openQuery({ sql: KEYED, emptyWindows: true });
    await send(test, event(11, 'a'), event(16, 'b'));
    expect(sortedValues(rowsOf(await test.finish()))).toEqual([
      ['a', 10, 1, 1],
      ['a', 15, 0, null],
      ['b', 15, 1, 1],
    ]);
  });

  it('keep coming on an idle source', async () => {
    const options = { delay: '0 seconds', source: { idleTimeout: '5 seconds' }, now: at(12) };
    const test = await openQuery({ sql: COUNTS, emptyWindows: true }, options);
    await send(test, event(11));
    expect(await wait(test, '9 seconds')).toEqual([
      [at(10), 1],
      [at(15), 0],
    ]);
  });
});
