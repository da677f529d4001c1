import { definePipeline } from 'tidemark';
import { testPipeline } from 'tidemark/testing';
import { expect, it } from 'vitest';
import { rowsOf } from './support.ts';

const rows = [10, 20, 20, null, 50].map((v, index) => ({ id: index + 1, v }));

async function overTable(expression: string) {
  const test = await testPipeline(
    definePipeline({
      sources: { ticks: { schema: { n: 'int' } } },
      tables: { t: { schema: { id: 'int', v: 'int' }, rows } },
      queries: {
        q: { sql: `SELECT id, x FROM ticks, (SELECT id, ${expression} AS x FROM t WINDOW w AS (ORDER BY id))` },
      },
    }),
  );
  const result = rowsOf(await test.step({ ticks: [{ n: 1 }] })).sort((a, b) => a.id - b.id);
  return result.map(({ x }) => (typeof x === 'bigint' ? Number(x) : x));
}

it.each([
  ['sum(v) OVER ()', [100, 100, 100, 100, 100]],
  ['sum(v) OVER (ORDER BY v)', [10, 50, 50, null, 100]],
  ['sum(v) OVER (w ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING)', [30, 50, 40, 70, 50]],
  ['count(*) OVER (ORDER BY v DESC RANGE 10 PRECEDING)', [3, 2, 2, 1, 1]],
  ['count(DISTINCT v) OVER (w ROWS 2 PRECEDING)', [1, 2, 2, 1, 2]],
  ['median(v) OVER (w ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING)', [20, 20, 35, 50, 50]],
  ['lag(v, 1, 0) OVER w', [0, 10, 20, 20, null]],
  ['lag(v) IGNORE NULLS OVER w', [null, 10, 20, 20, 20]],
  ['lead(v, 2) IGNORE NULLS OVER w', [20, 50, null, null, null]],
  ['last_value(v) IGNORE NULLS OVER w', [10, 20, 20, 20, 50]],
  ['nth_value(v, 2) OVER (w ROWS 1 PRECEDING)', [null, 20, 20, null, 50]],
  ["count(*) OVER (ORDER BY DATE '2024-01-01' + v RANGE 10 PRECEDING)", [1, 3, 3, 1, 1]],
  ["count(*) OVER (ORDER BY DATE '2024-01-01' + v RANGE INTERVAL 1 MONTH PRECEDING)", [1, 3, 3, 1, 3]],
  ['ntile(3) OVER w', [1, 1, 2, 2, 3]],
  ['percent_rank() OVER (ORDER BY v)', [0.25, 0.5, 0.5, 0, 1]],
  ['cume_dist() OVER (ORDER BY v)', [0.4, 0.8, 0.8, 0.2, 1]],
])('works out %s on a table', async (expression, expected) => {
  expect(await overTable(expression)).toEqual(expected);
});
