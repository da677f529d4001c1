import { expect, test } from 'vitest';
import { openQuery, textOf } from './support.ts';

test.each(['next() BETWEEN 1 AND 1', 'nullif(next(), 0) = 1'])('%s works out its value once', async (expression) => {
  let calls = 0;
  const functions = { next: { args: [], returns: 'int', call: () => ++calls } };
  const query = await openQuery(`SELECT ${expression} AS r FROM t`, { id: 'int' }, { functions });
  const [batch] = await query.step({ t: [{}] });
  expect([batch.rows, calls]).toEqual([[{ r: true }], 1]);
});

test('nested nullif does not double in size at each level', async () => {
  expect(await textOf(`${'nullif('.repeat(40)}id${', 1)'.repeat(40)}`)).toBe('0');
});

test('a failing constant fails only the rows that reach it', async () => {
  const query = await openQuery('SELECT if(id = 1, 1 div 0, id) AS r FROM t', { id: 'int' }, { onError: 'reject' });
  const [batch] = await query.step({ t: [{ id: 1 }, { id: 2 }] });
  expect(batch.rows).toEqual([{ r: 2n }]);
  expect(await query.setAside()).toMatchObject([{ reason: expect.stringContaining('DIVIDE_BY_ZERO') }]);
});

test.each([
  ["cast('1e999999999' AS decimal(38,0))", /not a valid decimal/],
  ["cast(repeat('9', 100000) AS bigint)", /'9{100}…' is not a valid bigint/],
  ['2147483647 + (id + 1)', /ARITHMETIC_OVERFLOW.*int/],
])('%s fails with its reason', async (expression, reason) => {
  await expect(textOf(expression)).rejects.toThrow(reason);
});

test('an absurd scale costs nothing', async () => {
  expect(await textOf('array(round(1.5D, 2000000000), round(15, -2000000000))')).toBe('[1.5, 0.0]');
});
