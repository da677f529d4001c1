import { expect, test } from 'vitest';
import { openQuery } from './support.ts';

const SCHEMA = { x: 'double', n: 'bigint', s: 'string', list: 'array<int>' };

const STEPS = [
  ['{"x":0,"n":9007199254740993,"s":"a","list":[1,null]}', '{"x":"NaN","n":1,"s":"b","list":[]}', '{}'],
  ['{"x":-0.0,"n":9007199254740992,"s":"a","list":[1,null]}', '{"x":"NaN","n":1,"s":"b","list":[1]}'],
];

// Spark refuses DISTINCT on a stream, so these cannot be recorded cases.
test.each([
  ['count(DISTINCT x)', 2n],
  ['count(DISTINCT n)', 3n],
  ['count(DISTINCT list)', 3n],
  ['count(DISTINCT s, x)', 2n],
  ['count(DISTINCT s, n)', 3n],
  ["count(DISTINCT n) FILTER (WHERE s = 'a')", 2n],
  ['count(DISTINCT s) + count(s)', 6n],
  ['sum(DISTINCT n)', 18014398509481986n],
  ['avg(DISTINCT size(list))', 1],
  ['median(DISTINCT n % 4)', 0.5],
  ['collect_list(DISTINCT s)', ['a', 'b']],
  ["listagg(DISTINCT s, '-') WITHIN GROUP (ORDER BY s DESC)", 'b-a'],
])('%s counts each value once, across a restart', async (aggregate, result) => {
  const query = await openQuery(`SELECT ${aggregate} AS r FROM t`, SCHEMA, { outputMode: 'update' });
  await query.step({ t: STEPS[0] });
  await query.restart();
  const [batch] = await query.step({ t: STEPS[1] });
  expect(batch.rows).toEqual([{ r: result }]);
});

test('maps cannot be told apart', async () => {
  await expect(openQuery('SELECT count(DISTINCT map(s, n)) FROM t', SCHEMA, { outputMode: 'update' })).rejects.toThrow(
    'must be a value that can be ordered',
  );
});
