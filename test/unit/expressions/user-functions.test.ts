import { expect, test } from 'vitest';
import { openQuery } from './support.ts';

async function run(sql, definition, onError = 'stop') {
  const query = await openQuery(sql, { id: 'int' }, { functions: { own: definition }, onError });
  const [batch] = await query.step({ t: [{ id: 1 }, { id: 2 }, {}] });
  return { values: batch.rows.map((row) => row.r), setAside: await query.setAside() };
}

test.each([
  ['bigint', '9223372036854775807', 9223372036854775807n],
  ['decimal(38,2)', '123456789012345678901234567890.10', '123456789012345678901234567890.10'],
  ['timestamp', "TIMESTAMP '1969-12-31 23:59:59.5'", new Date(-500)],
  ['date', "DATE '2024-02-29'", new Date('2024-02-29')],
  ['interval day to second', "INTERVAL '-1 02:03:04.5' DAY TO SECOND", 'PT-26H-3M-4.5S'],
  ['interval day to second', 'INTERVAL 10 SECONDS', 'PT10S'],
  ['interval year to month', 'INTERVAL 14 MONTHS', 'P1Y2M'],
  ['binary', "X'00FF'", Uint8Array.of(0, 255)],
  ['array<bigint>', 'array(1, NULL)', [1n, null]],
  ['map<int,string>', "map(1, 'a')", new Map([[1, 'a']])],
  ['struct<a:int,b:string>', "struct(1, 'x')", { a: 1, b: 'x' }],
])('a %s reaches a function, and comes back, unchanged', async (type, sql, value) => {
  const seen = [];
  const call = (argument) => seen[seen.push(argument) - 1];
  const { values } = await run(`SELECT own(${sql}) AS r FROM t WHERE id = 1`, { args: [type], returns: type, call });
  expect([seen, values]).toEqual([[value], [value]]);
});

test('a function gets nulls, is found in any letter case, and may return undefined', async () => {
  const call = (id) => (id === 2 ? undefined : `got ${id}`);
  const { values } = await run('SELECT OWN(id) AS r FROM t', { args: ['string'], returns: 'string', call });
  expect(values).toEqual(['got 1', 'got 2', 'got null']);
  const numeric = await run('SELECT own(id) AS r FROM t', { args: ['int'], returns: 'string', call });
  expect(numeric.values).toEqual(['got 1', null, 'got null']);
});

test('a function runs for every row, even without arguments', async () => {
  let calls = 0;
  const { values } = await run('SELECT own() AS r FROM t', { args: [], returns: 'int', call: () => ++calls });
  expect(values).toEqual([1, 2, 3]);
});

test.each([
  [() => JSON.parse('{'), /The function own failed: .*JSON/],
  [() => 1.5, /must be int, but is the number 1.5/],
  [() => 2 ** 31, /must be int/],
  [async () => 1, /must not be async/],
])('a function that misbehaves sets its row aside: %s', async (misbehave, reason) => {
  const call = (id) => (id === 2 ? misbehave() : id);
  const { values, setAside } = await run(
    'SELECT own(id) AS r FROM t',
    { args: ['int'], returns: 'int', call },
    'reject',
  );
  expect(values).toEqual([1, null]);
  expect(setAside).toMatchObject([{ kind: 'rejected', reason: expect.stringMatching(reason) }]);
});

test.each([
  ['own()', 'own takes 1 argument, but got 0'],
  ['own(array(id))', 'Argument 1 of own must be int, but is array<int>'],
  ['onw(id)', "Did you mean 'own'?"],
])('%s is refused', async (sql, message) => {
  await expect(run(`SELECT ${sql} FROM t`, { args: ['int'], returns: 'int', call: Number })).rejects.toThrow(message);
});
