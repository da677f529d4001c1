import * as t from 'tidemark';
import { col, count, expr, lit, sum, window } from 'tidemark';
import { describe, expect, test } from 'vitest';
import { planPipeline } from '../../../shared/planner/plan-pipeline.ts';
import { nodesOf } from '../../../shared/query/plan.ts';
import { pipelineOf } from './support.ts';

function planOf(query) {
  const { root, result, fingerprint } = planPipeline(pipelineOf(query)).queries.get('q')!;
  // Expressions hold closures, which are never equal.
  return JSON.parse(
    JSON.stringify({ root, result, fingerprint }, (_, value) => (typeof value === 'bigint' ? `${value}n` : value)),
  );
}

const HOURLY = `window(ts, '1 hour')`;

describe('the builder and SQL yield the same plan', () => {
  test.each([
    [
      'append',
      `SELECT lag(units, 2, 0) IGNORE NULLS OVER w AS a, nth_value(id, 2) OVER (w ROWS 3 PRECEDING) AS b,
         sum(price) OVER (w RANGE BETWEEN INTERVAL '1 hour' PRECEDING AND INTERVAL '1 minute' FOLLOWING) AS c
       FROM sales WINDOW w AS (PARTITION BY store ORDER BY ts)`,
      ({ sales }) => {
        const w = t.Window.partitionBy('store').orderBy('ts');
        return sales.select({
          a: t.lag('units', 2, 0, true).over(w),
          b: t.nth_value('id', 2).over(w.rowsBetween(-3, t.Window.currentRow)),
          c: sum('price').over(w.rangeBetween('-1 hour', '1 minute')),
        });
      },
    ],
    [
      'append',
      'SELECT price FROM sales LEFT ASOF JOIN refunds MATCH_CONDITION (sales.ts >= refunds.ts) USING (id)',
      ({ sales, refunds }) =>
        sales.asOfJoin(refunds, sales.col('ts').geq(refunds.col('ts')), 'id', 'left').select('price'),
    ],
    [
      'append',
      'SELECT id, price * 2 AS twice FROM sales WHERE units > 1',
      ({ sales }) => sales.where(col('units').gt(1)).select('id', { twice: col('price').multiply(2) }),
    ],
    [
      'append',
      'SELECT id, price + 1 AS more FROM sales WHERE units > 1',
      ({ sales }) => sales.filter('units > 1').selectExpr('id', 'price + 1 AS more'),
    ],
    ['append', 'SELECT *, units + 1 AS more FROM sales', ({ sales }) => sales.withColumn('more', col('units').plus(1))],
    [
      'append',
      'SELECT id, explode(tags) AS tag FROM sales',
      ({ sales }) => sales.select(['id', t.explode('tags').as('tag')]),
    ],
    [
      'append',
      'SELECT id FROM sales UNION ALL SELECT id FROM refunds',
      ({ sales, refunds }) => sales.select('id').union(refunds.select('id')),
    ],
    [
      'append',
      'SELECT id, city FROM sales LEFT JOIN stores USING (store)',
      ({ sales, stores }) => sales.join(stores, 'store', 'left_outer').select('id', 'city'),
    ],
    [
      'append',
      'SELECT id, city FROM sales JOIN stores ON sales.store = stores.store',
      ({ sales, stores }) => sales.join(stores, sales.col('store').equalTo(stores.col('store'))).select('id', 'city'),
    ],
    [
      'append',
      'SELECT id FROM sales LEFT ANTI JOIN stores USING (store)',
      ({ sales, stores }) => sales.join(stores, ['store'], 'anti').select('id'),
    ],
    [
      'append',
      'SELECT s.id FROM sales s LEFT JOIN refunds r ON s.id = r.id AND r.ts BETWEEN s.ts AND s.ts + INTERVAL 1 HOUR',
      ({ sales, refunds }) =>
        sales
          .as('s')
          .join(
            refunds.as('r'),
            col('s.id')
              .eq(col('r.id'))
              .and(col('r.ts').between(col('s.ts'), col('s.ts').plus(expr('INTERVAL 1 HOUR')))),
            'left',
          )
          .select('s.id'),
    ],
    ['append', 'SELECT id FROM sales LIMIT 3', ({ sales }) => sales.select('id').limit(3)],
    [
      'append',
      `SELECT window, store, count(*) AS n, sum(price) AS total FROM sales GROUP BY ${HOURLY}, store`,
      ({ sales }) => sales.groupBy(window('ts', '1 hour'), 'store').agg(count('*').as('n'), { total: sum('price') }),
    ],
    [
      'update',
      `SELECT window, count(*) AS count FROM sales GROUP BY window(ts, '1 hour', '15 minutes', '5 minutes')`,
      ({ sales }) => sales.groupBy(window(col('ts'), '1 hour', '15 minutes', '5 minutes')).count(),
    ],
    [
      'append',
      `SELECT store, session_window, count(*) AS count FROM sales GROUP BY store, session_window(ts, '5 minutes')`,
      ({ sales }) => sales.groupBy('store', t.session_window('ts', '5 minutes')).count(),
    ],
    [
      'append',
      `SELECT window, count(DISTINCT id) AS ids, avg(DISTINCT price) AS price FROM sales GROUP BY calendar_window(ts, 'day', 'Europe/Berlin')`,
      ({ sales }) =>
        sales
          .groupBy(t.calendar_window('ts', 'day', 'Europe/Berlin'))
          .agg({ ids: t.countDistinct('id'), price: t.avg('price').distinct() }),
    ],
    [
      'update',
      'SELECT store, max(price), count(*) FROM sales GROUP BY store',
      ({ sales }) => sales.groupBy('store').agg({ price: 'max', '*': 'count' }),
    ],
    [
      'update',
      'SELECT count(*) FILTER (WHERE units > 1) AS n FROM sales',
      ({ sales }) => sales.agg({ n: count().filter(col('units').gt(1)) }),
    ],
    [
      'complete',
      'SELECT store, sum(units) AS n FROM sales GROUP BY store ORDER BY n DESC, store LIMIT 3',
      ({ sales }) => sales.groupBy('store').agg(sum('units').as('n')).orderBy(t.desc('n'), 'store').limit(3),
    ],
    [
      'append',
      `SELECT * FROM (SELECT *, rank() OVER (PARTITION BY window ORDER BY count DESC) AS place FROM (SELECT window, store, count(*) AS count FROM sales GROUP BY ${HOURLY}, store)) WHERE place <= 2`,
      ({ sales }) =>
        sales
          .groupBy(window('ts', '1 hour'), 'store')
          .count()
          .withColumn('place', t.rank().over(t.Window.partitionBy('window').orderBy(col('count').desc())))
          .where(col('place').leq(2)),
    ],
  ])('%s: %s', (outputMode, sql, stream) => {
    expect(planOf({ outputMode, stream })).toEqual(planOf({ outputMode, sql }));
  });

  test.each([
    [`store IN ('a', 'b') OR NOT units <=> 1`, col('store').isin(['a', 'b']).or(col('units').eqNullSafe(1).not())],
    [`store != 'a' AND units >= 1`, col('store').neq('a').and(col('units').gte(1))],
    [`store LIKE 'a%' AND id RLIKE 'b'`, col('store').like('a%').and(col('id').rlike('b'))],
    [
      `CASE WHEN price IS NULL THEN 0 WHEN units < 2 THEN 1 ELSE 2 END`,
      t.when(col('price').isNull(), 0).when(col('units').lt(2), 1).otherwise(2),
    ],
    [`try_cast(id AS int) % 2 - 9007199254740993`, col('id').try_cast('int').mod(2).minus(9007199254740993n)],
    [`tags[0]`, col('tags').getItem(0)],
    [`coalesce(price, 0.5D) / 2`, t.coalesce('price', lit(0.5)).divide(2)],
    [`ts > TIMESTAMP '2024-01-01 00:00:00'`, col('ts').gt(new Date('2024-01-01T00:00:00Z'))],
    [`concat_ws('-', id, store)`, t.concat_ws('-', 'id', 'store')],
    [`date_trunc('hour', ts)`, t.date_trunc('hour', 'ts')],
    [`levenshtein(id, store)`, t.call_function('LEVENSHTEIN', 'id', 'store')],
  ])('%s', (sql, value) => {
    expect(planOf({ stream: ({ sales }) => sales.select({ value }) })).toEqual(
      planOf({ sql: `SELECT ${sql} AS value FROM sales` }),
    );
  });

  test.each([
    ...['abs', 'round', 'floor', 'ceil', 'sqrt', 'timestamp_seconds', 'timestamp_millis'].map((name) => [
      name,
      ['units'],
    ]),
    ...['lower', 'upper', 'trim', 'length', 'to_date', 'to_timestamp'].map((name) => [name, ['id']]),
    ...['year', 'month', 'dayofmonth', 'dayofweek', 'hour', 'minute', 'second', 'unix_timestamp'].map((name) => [
      name,
      ['ts'],
    ]),
    ...['size', 'to_json', 'explode_outer'].map((name) => [name, ['tags']]),
    ...['greatest', 'least', 'concat'].map((name) => [name, ['id', 'store']]),
    ['current_timestamp', []],
    ['pow', ['price'], 2],
    ['split', ['id'], ','],
    ['substring', ['id'], 1, 2],
    ['regexp_extract', ['id'], '(a)', 1],
    ['regexp_replace', ['id'], 'a', 'b'],
    ['get_json_object', ['id'], '$.a'],
    ['from_json', ['id'], 'a INT'],
    ['date_format', ['ts'], 'HH'],
    ['array_contains', ['tags'], 'a'],
    ...[
      'sum',
      'avg',
      'median',
      'min',
      'max',
      'first',
      'last',
      'collect_list',
      'collect_set',
      'approx_count_distinct',
    ].map((name) => [name, ['units']]),
    ...['stddev', 'stddev_samp', 'stddev_pop', 'variance', 'var_samp', 'var_pop'].map((name) => [name, ['price']]),
    ...['min_by', 'max_by'].map((name) => [name, ['id', 'price']]),
    ...['percentile', 'percentile_approx'].map((name) => [name, ['price'], 1]),
  ])('%s', (name: string, columns: string[], ...values) => {
    const args = [...columns, ...values.map((value) => JSON.stringify(value))].join(', ');
    const value = Reflect.get(t, name)(...columns, ...values);
    expect(planOf({ outputMode: 'update', stream: ({ sales }) => sales.select({ value }) })).toEqual(
      planOf({ outputMode: 'update', sql: `SELECT ${name}(${args}) AS value FROM sales` }),
    );
  });
});

test('top N over raw events keeps only N rows a window', () => {
  const stream = ({ sales }) =>
    sales
      .withColumn('window', window('ts', '1 hour'))
      .withColumn('place', t.row_number().over(t.Window.partitionBy('window').orderBy(t.desc('price'))))
      .where(col('place').leq(2));
  expect(nodesOf(planOf({ stream }).root)).toContainEqual(
    expect.objectContaining({ kind: 'rank', limit: { function: 0, count: 2 } }),
  );
});
