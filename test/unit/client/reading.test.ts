import { describe, expect, test } from 'vitest';
import { HOURLY, PER_STORE, queryOver, sale } from '../sinks/support.ts';

const hour = (hours: number) => `2024-01-01T${hours}:00:00Z`;

describe.each([1, 3])('over %i shards', (shards) => {
  test.each([
    [{}, '14a 14a! 14b 15a 15b 16a'],
    [{ descending: true, pageSize: 1 }, '16a 15b 15a 14b 14a! 14a'],
    [{ from: hour(15) }, '15a 15b 16a'],
    [{ from: hour(15), to: new Date(hour(16)) }, '15a 15b'],
    [{ from: hour(16), to: hour(15) }, ''],
    [{ key: { store: 'a' } }, '14a 15a 16a'],
    [{ key: { store: 'a' }, to: '2024-01-01 15:00:00.000001' }, '14a 15a'],
    [{ key: { window: hour(14) } }, '14a 14a! 14b'],
    [{ key: { window: { start: new Date(hour(14)) }, store: 'a' } }, '14a'],
    [{ key: { window: hour(14) }, from: hour(15) }, ''],
    [{ after: '2024-01-01T15:00:00.000Z#a' }, '15b 16a'],
    [{ after: '2024-01-01T14:00:00.000Z#b', descending: true }, '14a! 14a'],
  ])('%j gives %s', async (selection, expected) => {
    const query = queryOver({ outputMode: 'update', sql: HOURLY, sink: { dynamodb: { shards } } });
    await query.step(
      ...['15b', '14a', '16a', '14a!', '14b', '15a'].map((id) => sale(`${id.slice(0, 2)}:30:00`, id.slice(2))),
    );
    const rows = await query.read(selection);
    expect(rows.map((row) => `${(row.hour as Date).getUTCHours()}${row.store as string}`).join(' ')).toBe(expected);
  });
});

test('sessions are found by their start, and a key of any type by its text', async () => {
  const sql = "SELECT price, count(*) AS n FROM sales GROUP BY price, session_window(ts, '5 minutes')";
  const query = queryOver({ outputMode: 'complete', sql });
  await query.step(sale('14:00:00', 'a', 1.5), sale('14:00:00', 'a', 2), sale('15:00:00', 'a', 2));
  expect(await query.read({ key: { session_window: hour(14), price: '2.0' } })).toEqual([{ price: 2, n: 1n }]);
});

test('a row of user code is found by the key of its group', async () => {
  const query = queryOver({
    outputMode: 'update',
    stream: ({ sales }) => sales.groupByKey(({ store }) => store).mapGroupsWithState((store) => ({ store })),
  });
  await query.step(sale('14:00:00', 'a'), sale('14:00:00', 'b'));
  expect(query.keys()).toEqual(['q a', 'q b']);
  expect(await query.read({ key: { key: 'b' } })).toEqual([{ store: 'b' }]);
});

test.each([
  [HOURLY, { key: { stor: 'a' } }, "'stor' is not in the key of 'q'. Did you mean 'store'?"],
  [HOURLY, { from: 'yesterday' }, `'from' must be timestamp, but is the string "yesterday".`],
  [PER_STORE, { to: hour(14) }, 'no window or event time'],
])('a wrong filter is refused', async (sql, selection, message) => {
  const reading = queryOver({ outputMode: 'update', sql }).read(selection);
  await expect(reading).rejects.toMatchObject({ code: 'INVALID_INPUT', message: expect.stringContaining(message) });
});
