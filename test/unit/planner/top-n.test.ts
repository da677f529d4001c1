import { describe, expect, it } from 'vitest';
import { dense_rank, rank, window, Window } from '../../../shared/index.ts';
import { nodesOf } from '../../../shared/query/plan.ts';
import { testPipeline } from '../../../shared/testing/index.ts';
import { pipelineOf, plan } from './support.ts';

const RANKED = "SELECT id, rank() OVER (PARTITION BY window(ts, '1 hour') ORDER BY price) AS r, n FROM sales";

it.each([
  ['r <= 3', 3],
  ['r < 4', 3],
  ['3 >= r', 3],
  ['r = 3', 3],
  ['3L = r', 3],
  ['r <= 1 + 2', 3],
  ['r BETWEEN 2 AND 3', 3],
  ['r IN (3, 1)', 3],
  ['r = 1 OR (r = 3 AND n > 0)', 3],
  ['r <= 5 AND n > 0 AND r <= 3', 3],
  ['r >= 3', undefined],
  ['3 <= r', undefined],
  ['r <= n', undefined],
  ['n <= 3', undefined],
  ['r <= 3 OR n > 0', undefined],
  ['NOT r IN (1, 2)', undefined],
])('WHERE %s keeps %s rows of a window', (condition, count) => {
  const { root } = plan(`SELECT * FROM (${RANKED}) WHERE ${condition}`);
  expect(nodesOf(root).find(({ kind }) => kind === 'rank').limit?.count).toBe(count);
});

describe('the busiest store of each hour', () => {
  const GROUPS = "FROM sales GROUP BY window(ts, '1 hour'), store";
  const COUNTS = `(SELECT window, window.start AS hour, store, count(DISTINCT id) AS n ${GROUPS})`;
  const first = (partition: string, from: string) =>
    `SELECT store, n FROM (SELECT *, row_number() OVER (PARTITION BY ${partition} ORDER BY n DESC) AS r FROM ${from}) WHERE r = 1`;
  const sale = (time: string, store: string, id: string) => ({ ts: `2024-01-01 ${time}`, store, id });

  it.each([
    first('window', COUNTS),
    first('hour', COUNTS),
    first('window.start, window.end', COUNTS),
    first('hour', `(SELECT window.start AS hour, store, count(DISTINCT id) AS n ${GROUPS})`),
    first('hour', `${COUNTS} LEFT JOIN stores USING (store)`),
    first('hour', `stores RIGHT JOIN ${COUNTS} USING (store)`),
    first('at', `(SELECT window_time(window) AS at, store, n FROM ${COUNTS})`),
    `SELECT store, count(DISTINCT id) AS n ${GROUPS} QUALIFY rank() OVER (PARTITION BY window ORDER BY n DESC) = 1`,
    `SELECT store, count(DISTINCT id) AS n ${GROUPS} QUALIFY rank() OVER (PARTITION BY window(ts, '1 hour') ORDER BY n DESC) = 1`,
    `SELECT store, count(DISTINCT id) AS n ${GROUPS} WINDOW w AS (PARTITION BY window.start ORDER BY count(DISTINCT id) DESC) QUALIFY dense_rank() OVER w < 2`,
    `FROM ${COUNTS} |> EXTEND rank() OVER (PARTITION BY hour ORDER BY n DESC) AS r |> WHERE r = 1 |> SELECT store, n`,
  ])('%s', async (sql) => {
    const test = await testPipeline(pipelineOf(sql));
    const early = await test.step({
      sales: ['x', 'x', 'x'].map((id) => sale('09:10', 'a', id)).concat(sale('09:20', 'b', 'x')),
    });
    expect(early.flatMap(({ rows }) => rows)).toEqual([]);
    await test.restart();
    const closing = await test.step({ sales: [sale('09:30', 'b', 'y'), sale('10:30', 'a', 'z')] });
    expect(closing.flatMap(({ rows }) => rows)).toEqual([{ store: 'b', n: 2n }]);
    expect((await test.finish()).flatMap(({ rows }) => rows)).toEqual([{ store: 'a', n: 1n }]);
  });
});

it.each(['window', "window(ts, '1 hour')"])('aggregates ranked events by their %s', async (key) => {
  const top = `SELECT window, ts, price FROM sales QUALIFY rank() OVER (PARTITION BY window(ts, '1 hour') ORDER BY price DESC) <= 2`;
  const test = await testPipeline(pipelineOf(`SELECT window.start, sum(price) AS total FROM (${top}) GROUP BY ${key}`));
  await test.step({ sales: [1, 4, 2].map((price) => ({ ts: '2024-01-01 09:10', price })) });
  const batches = await test.step({ sales: [{ ts: '2024-01-01 12:00', price: 8 }] });
  expect(batches.flatMap(({ rows }) => rows)).toEqual([{ start: new Date('2024-01-01T09:00Z'), total: 6 }]);
});

it('ranks twice by one window, in separate steps', async () => {
  const hourly = Window.partitionBy(window('ts', '1 hour')).orderBy('price');
  const query = ({ sales }) =>
    sales
      .withColumn('a', rank().over(hourly))
      .withColumn('b', dense_rank().over(hourly))
      .where('price = 4')
      .select('a', 'b');
  const test = await testPipeline(pipelineOf(query));
  await test.step({ sales: [1, 4, 1].map((price) => ({ ts: '2024-01-01 09:10', price })) });
  const batches = await test.step({ sales: [{ ts: '2024-01-01 12:00', price: 8 }] });
  expect(batches.flatMap(({ rows }) => rows)).toEqual([{ a: 3, b: 2 }]);
});
