import { col, row_number, sum, timestamp_seconds, window } from 'tidemark';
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
