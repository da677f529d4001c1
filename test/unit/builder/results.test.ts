import { calendar_window, col, count, desc, rank, row_number, sum, timestamp_seconds, Window, window } from 'tidemark';
import { testPipeline } from 'tidemark/testing';
import { describe, expect, test } from 'vitest';
import { pipelineOf } from './support.ts';

const ts = '2024-01-01T14:00:00Z';
const events = {
  sales: [
    { id: '1', ts, store: 'a', price: 2, tags: ['x', 'y'] },
    { id: '1', ts, store: 'b', units: 3 },
  ],
  refunds: [{ id: '2', ts }],
  plain: [{ seconds: 61, 'a.b': 1 }, { seconds: 200 }],
};

async function rowsOf(stream, outputMode = 'append') {
  const run = await testPipeline(pipelineOf({ outputMode, stream }));
  return (await run.step(events)).flatMap(({ rows }) => rows);
}

describe('steps that SQL has no words for', () => {
  test.each([
    [
      'rename and drop',
      ({ sales }) => sales.select('id', 'store').withColumnRenamed('store', 'shop').drop('id'),
      [{ shop: 'a' }, { shop: 'b' }],
    ],
    [
      'replace a column',
      ({ sales }) => sales.select('price').withColumn('price', col('price').plus(1)),
      [{ price: 3 }, { price: null }],
    ],
    ['dropna', ({ sales }) => sales.dropna('id', 'price').select('store'), [{ store: 'a' }]],
    ['fillna', ({ sales }) => sales.fillna({ price: 0 }).select('price'), [{ price: 2 }, { price: 0 }]],
    ['to', ({ refunds }) => refunds.to({ id: 'bigint' }), [{ id: 2n }]],
    ['a name with a dot', ({ plain }) => plain.dropna('a.b').select('`a.b`'), [{ 'a.b': 1 }]],
    [
      'filter and map',
      ({ sales }) => sales.filter((sale) => sale.price > 1).map((sale) => ({ at: sale.ts })),
      [{ at: new Date(ts) }],
    ],
    ['map twice', ({ refunds }) => refunds.map(({ id }) => new Set([id])).map((ids) => ({ n: ids.size })), [{ n: 1 }]],
    [
      'flatMap with a schema',
      ({ sales }) =>
        sales
          .flatMap((sale) => (sale.tags ?? []).map((tag) => ({ tag })), { schema: { tag: 'string' } })
          .where("tag > 'x'"),
      [{ tag: 'y' }],
    ],
    ['dropDuplicates', ({ sales }) => sales.dropDuplicates('id').select('store'), [{ store: 'a' }]],
    ['distinct', ({ sales }) => sales.select('id').distinct(), [{ id: '1' }]],
    [
      'unionByName',
      ({ sales, refunds }) => sales.where('price = 2').select('store', 'id').unionByName(refunds.select('id'), true),
      [
        { store: 'a', id: '1' },
        { store: null, id: '2' },
      ],
    ],
    [
      'a join in SQL text',
      ({ sales, stores }) => sales.join(stores, 'sales.store = stores.store').select(stores.col('*')),
      [{ store: 'a', city: 'Oslo' }],
    ],
    [
      'a side that was changed before its join',
      ({ sales, stores }) => {
        const left = sales
          .filter(() => true)
          .withColumn('shop', col('store'))
          .dropDuplicates('store')
          .withColumnRenamed('id', 'key');
        return left.join(stores, left.col('store').eq(stores.col('store'))).select(left.col('shop'), left.col('key'));
      },
      [{ shop: 'a', key: '1' }],
    ],
    [
      'sides that were selected and renamed before their join',
      ({ sales, stores }) => {
        const [left, right] = [sales.select('store', 'id'), stores.withColumnRenamed('store', 'id').select('*')];
        return left.join(right, left.col('store').eq(right.col('id'))).select(left.col('id'), 'city');
      },
      [{ id: '1', city: 'Oslo' }],
    ],
    [
      "dropping one side's column",
      ({ sales, stores }) =>
        sales
          .join(stores, sales.col('store').eq(stores.col('store')))
          .drop(stores.col('store'))
          .select('store'),
      [{ store: 'a' }],
    ],
    ['transform', ({ refunds }) => refunds.transform((rows) => rows.select('id')), [{ id: '2' }]],
    [
      'a watermark on a computed column',
      ({ plain }) =>
        plain
          .withColumn('ts', timestamp_seconds('seconds'))
          .withWatermark('ts', '1 second')
          .groupBy(window('ts', '1 minute'))
          .count()
          .select('window.start', 'count'),
      [{ start: new Date(60_000), count: 1n }],
    ],
  ])('%s', async (_, stream, rows) => {
    expect(await rowsOf(stream)).toEqual(rows);
  });

  test('a state function starts from its initial state', async () => {
    const stream = ({ sales }) =>
      sales
        .groupByKey((sale) => sale.id)
        .mapGroupsWithState({ initialState: new Map([['1', 10]]) }, (id, rows, state) => ({
          id,
          n: state.get() + rows.length,
        }));
    expect(await rowsOf(stream, 'update')).toEqual([{ id: '1', n: 12 }]);
  });
});

test.each([
  [({ sale }) => sale, /'sale'.*Did you mean.*sales/s],
  [({ sales }) => sales.groupby('id'), /Query 'q'.*groupby is not a function. Did you mean 'groupBy'/],
  [({ sales }) => sales.drop(col('price').plus(1)), /not expressions/],
  [() => undefined, /must return a stream/],
  [({ sales }) => sales.groupBy('id'), /must return a stream/],
  [({ sales }) => sales.select('prise'), /prise.*price/s],
  [({ sales }) => sales.select(1), /Expected a column or a column's name, not 1/],
  [({ sales }) => sales.where(true), /Expected a column or SQL text, not true/],
  [({ sales }) => sales.select(col('id').cast('strng')), /strng/],
  [({ sales }) => sales.select(col('id').eq(2n ** 63n)), /does not fit a bigint/],
  [({ sales }) => sales.select(row_number().over('id')), /needs a window/],
  [({ sales }) => sales.groupBy('id').agg(), /Name what to aggregate/],
  [({ sales }) => sales.groupBy('id').agg(sum('price')), /update/],
  [({ sales, stores }) => sales.join(stores, 'store', 'lef'), /Did you mean.*left/],
  [({ sales }) => sales.map((sale) => sale).select('id'), /schema/],
  [({ sales }) => sales.groupByKey('id'), /must be a function/],
  [({ sales }) => sales.groupByKey(String).flatMapGroupsWithState({}, () => []), /outputMode is missing/],
  [
    ({ sales }) => sales.groupByKey(String).mapGroupsWithState({ timeout: 'eventtime' }, String),
    /Did you mean.*eventTime/,
  ],
])('refuses, without a compiler too: %s', async (stream, message) => {
  await expect(rowsOf(stream)).rejects.toMatchObject({
    code: 'INVALID_QUERY',
    message: expect.stringMatching(message),
  });
});

describe('what goes beyond Spark, with a restart after every batch', () => {
  const sale = (time: string, store: string, id = '1') => ({ ts: `2024-03-31T${time}Z`, store, id });
  const batches = [
    [sale('00:10', 'a'), sale('00:20', 'a'), sale('00:30', 'b', '2')],
    [sale('02:30', 'b', '3')],
    [sale('02:40', 'a', '4')],
  ];
  const hourly = window('ts', '1 hour');

  test.each([
    [
      'a distinct count over a 23-hour day',
      {},
      (sales) =>
        sales
          .groupBy(calendar_window('ts', 'day', 'Europe/Berlin'))
          .agg({ ids: count('id').distinct() })
          .select('window.*', 'ids'),
      [[new Date('2024-03-30T23:00Z'), new Date('2024-03-31T22:00Z'), 4n]],
    ],
    [
      'top N',
      {},
      (sales) =>
        sales
          .groupBy(hourly, 'store')
          .count()
          .withColumn('place', rank().over(Window.partitionBy('window').orderBy(desc('count'), 'store')))
          .where('place = 1')
          .select('store', 'count'),
      [
        ['a', 2n],
        ['a', 1n],
      ],
    ],
    [
      'emptyWindows',
      { emptyWindows: true },
      (sales) => sales.groupBy(hourly).count().drop('window'),
      [[3n], [0n], [2n]],
    ],
    ['emit', { outputMode: 'update', emit: { changes: 2 } }, (sales) => sales.agg(count()), [[4n], [5n]]],
    [
      'stateTtl',
      { stateTtl: '1 hour' },
      (sales) => sales.dropDuplicates('store').where("store = 'a'").select('id'),
      [['1'], ['4']],
    ],
  ])('%s', async (_, settings, steps, expected) => {
    const run = await testPipeline(pipelineOf({ ...settings, stream: ({ sales }) => steps(sales) }));
    const emitted = [];
    for (const sales of batches) {
      emitted.push(...(await run.step({ sales })));
      await run.restart();
    }
    emitted.push(...(await run.finish()));
    expect(emitted.flatMap(({ rows }) => rows.map(Object.values))).toEqual(expected);
  });
});
