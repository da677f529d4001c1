import { describe, expect, it } from 'vitest';
import { plan, SOURCES } from './support.ts';

const HOURLY =
  "SELECT window, store, sum(price) AS total, count(*) AS n FROM sales GROUP BY window(ts, '1 hour'), store";
const SESSIONS =
  "SELECT session_window, store, count(*) AS n FROM sales GROUP BY store, session_window(ts, '5 minutes')";
const JOIN =
  'SELECT s.id, amount FROM sales s LEFT JOIN refunds r ON s.id = r.id AND r.ts BETWEEN s.ts AND s.ts + INTERVAL 1 HOUR';
const TOP =
  "SELECT id FROM sales QUALIFY row_number() OVER (PARTITION BY window(ts, '1 hour') ORDER BY price DESC) <= 3";

const fingerprint = (...args: Parameters<typeof plan>) => plan(...args).fingerprint;
const withSales = (changes) => ({ sources: { ...SOURCES, sales: { ...SOURCES.sales, ...changes } } });

function edited(sql: string, from: string, to: string): string {
  expect(sql).toContain(from);
  return sql.replace(from, to);
}

// Deployed queries hold this text. If one of these fails, the change makes them all incompatible.
describe('the stored text', () => {
  it.each([HOURLY, SESSIONS, JOIN, TOP])('of %s', (sql) => {
    expect(fingerprint(sql)).toMatchSnapshot();
  });

  it('is empty for a query without state', () => {
    expect(fingerprint('SELECT id, city FROM sales JOIN stores USING (store) WHERE price > 1')).toEqual([]);
  });
});

describe('a change that keeps the state', () => {
  it.each([
    ['a filter', HOURLY, 'FROM sales', 'FROM sales WHERE n > 1'],
    ['a filter on groups', HOURLY, "'), store", "'), store HAVING total > 10 AND store <> 'a'"],
    ['a filter by a table', HOURLY, 'FROM sales', 'FROM sales SEMI JOIN stores USING (store)'],
    ['a projection', HOURLY, 'window, store,', 'window.start AS hour, upper(store) AS shop,'],
    ['a column made of aggregates', HOURLY, 'AS n', 'AS n, sum(price) / count(*) AS mean'],
    ['a renamed alias', HOURLY, 'AS total', 'AS revenue'],
    ['reordered aggregates', HOURLY, 'sum(price) AS total, count(*) AS n', 'count(1) AS n, sum(price) AS total'],
    ['reformatting', HOURLY, 'FROM sales GROUP BY', '\n  from SALES as s -- all of them\n  group by'],
    ['another spelling of a length', HOURLY, "'1 hour'", 'INTERVAL 60 MINUTES'],
    ['a subquery', HOURLY, 'FROM sales', 'FROM (SELECT price, store, ts FROM sales)'],
    ['a filter before sessions', SESSIONS, 'FROM sales', 'FROM sales WHERE price > 0'],
    ['a filter on one side of a join', JOIN, '1 HOUR', '1 HOUR WHERE s.price > 5'],
    ['a projection after a join', JOIN, 's.id, amount', 'upper(s.id) AS sale, -amount AS loss'],
    ['a mirrored equality', JOIN, 's.id = r.id', 'r.id = s.id'],
    ['a filter before ranking', TOP, 'FROM sales', 'FROM sales WHERE n > 1'],
    [
      'a renamed lambda parameter',
      edited(HOURLY, 'count(*)', 'max(transform(array(n), x -> x + 1))'),
      'x -> x',
      'y -> y',
    ],
  ])('%s', (_, sql, from, to) => {
    expect(fingerprint(edited(sql, from, to))).toEqual(fingerprint(sql));
  });

  describe.each([HOURLY, SESSIONS, JOIN, TOP])('to the source of %s', (sql) => {
    it('a new column', () => {
      const schema = { channel: 'string', ...SOURCES.sales.schema };
      expect(fingerprint(sql, 'append', withSales({ schema }))).toEqual(fingerprint(sql));
    });

    it('the watermark delay', () => {
      const watermark = { column: 'ts', delay: '2 hours' };
      expect(fingerprint(sql, 'append', withSales({ watermark }))).toEqual(fingerprint(sql));
    });
  });

  it('a new field in a struct that is read', () => {
    const of = (shop) =>
      fingerprint(
        'SELECT count(*) FROM sales GROUP BY shop.id',
        'update',
        withSales({ schema: { ts: 'timestamp', shop } }),
      );
    expect(of('struct<name: string, id: int>')).toEqual(of('struct<id: int>'));
  });

  it('moving a step into a view', () => {
    const views = { paid: { sql: 'SELECT * FROM sales WHERE price > 0' } };
    expect(fingerprint(edited(HOURLY, 'FROM sales', 'FROM paid'), 'append', { views })).toEqual(fingerprint(HOURLY));
  });

  it('what is selected after a deduplication', () => {
    expect(fingerprint(({ sales }) => sales.dropDuplicatesWithinWatermark('id').select('price'))).toEqual(
      fingerprint(({ sales }) => sales.where('n > 0').dropDuplicatesWithinWatermark('id')),
    );
  });
});

describe('a change that does not', () => {
  it.each([
    ['the length of a window', HOURLY, "'1 hour'", "'2 hours'"],
    ['a slide', HOURLY, "'1 hour'", "'1 hour', '30 minutes'"],
    ['an offset', HOURLY, "'1 hour'", "'1 hour', '1 hour', '15 minutes'"],
    ['a calendar window', HOURLY, "window(ts, '1 hour')", "calendar_window(ts, 'day', 'Europe/Berlin')"],
    ['a new key', HOURLY, "'), store", "'), store, id"],
    ['the order of keys', HOURLY, "window(ts, '1 hour'), store", "store, window(ts, '1 hour')"],
    ['another column under the name of a key', HOURLY, 'FROM sales', 'FROM (SELECT ts, price, id AS store FROM sales)'],
    [
      'another value under the name of a column',
      HOURLY,
      'FROM sales',
      'FROM (SELECT ts, store, price * 2 AS price FROM sales)',
    ],
    ['another source', HOURLY, 'FROM sales', 'FROM (SELECT ts, store, amount AS price FROM refunds)'],
    ['a new aggregate', HOURLY, 'AS n', 'AS n, max(price)'],
    ['an aggregate less', HOURLY, ', count(*) AS n', ''],
    ['the gap of a session', SESSIONS, '5 minutes', '6 minutes'],
    ['the kind of join', JOIN, 'LEFT JOIN', 'JOIN'],
    ['the key of a join', JOIN, 's.id = r.id', 's.store = r.store'],
    ['the bound of a join', JOIN, '1 HOUR', '2 HOURS'],
    ['a column that a join must keep', JOIN, 's.id, amount', 's.id, amount, price'],
    ['what matches in an outer join', JOIN, '1 HOUR', '1 HOUR AND amount < n'],
    ['the N of a top N', TOP, '<= 3', '<= 4'],
    ['the order of a top N', TOP, 'DESC', 'ASC'],
    ['the treatment of ties', TOP, 'row_number', 'rank'],
  ])('%s', (_, sql, from, to) => {
    expect(fingerprint(edited(sql, from, to))).not.toEqual(fingerprint(sql));
  });

  it('any other aggregate or argument', () => {
    const aggregates = [
      'sum(n)',
      'sum(DISTINCT n)',
      'avg(n)',
      'sum(n) FILTER (WHERE price > 1)',
      'sum(n) FILTER (WHERE price > 2)',
      'sum(n + 1)',
      'sum(n + 1L)',
      'sum(n + 1.0)',
      'first(n)',
      'first(n) IGNORE NULLS',
      'max_by(id, n)',
      'max_by(id, price)',
      'approx_count_distinct(n)',
      'approx_count_distinct(n, 0.01)',
      'listagg(id)',
      'listagg(id) WITHIN GROUP (ORDER BY n)',
      'listagg(id) WITHIN GROUP (ORDER BY n DESC)',
      'listagg(id) WITHIN GROUP (ORDER BY price)',
      'max(extract(HOUR FROM ts))',
      'max(extract(MINUTE FROM ts))',
      "max(id LIKE 'a!%')",
      "max(id LIKE 'a!%' ESCAPE '!')",
      "max(date_format(ts, 'H'))",
      "max(date_format(ts, 'm'))",
      'max(CAST(id AS INT))',
      'max(TRY_CAST(id AS INT))',
      "max(from_json(id, 'a INT, b INT').a)",
      "max(from_json(id, 'a INT, b INT').b)",
      'max(round(price, 1))',
      'max(round(price, 2))',
      'max(timestampadd(HOUR, 1, ts))',
      'max(timestampadd(DAY, 1, ts))',
      "max(to_json(named_struct('a', n)))",
      "max(to_json(named_struct('b', n)))",
      'max(to_json(struct(n AS c)))',
      'max(to_json(struct(n AS d)))',
      'max(concat(id, 1))',
      'max(concat(id, 1D))',
    ];
    const texts = aggregates.map((aggregate) => fingerprint(`SELECT ${aggregate} AS a FROM sales`, 'update').join());
    expect(aggregates.filter((_, index) => texts.indexOf(texts[index]!) !== index)).toEqual([]);
  });

  it('the zone of a calendar window', () => {
    const daily = (zone) => fingerprint(`SELECT count(*) FROM sales GROUP BY calendar_window(ts, 'day', '${zone}')`);
    expect(daily('Europe/Berlin')).not.toEqual(daily('Europe/London'));
  });

  it('the output mode', () => {
    expect(new Set(['append', 'update', 'complete'].map((mode) => fingerprint(HOURLY, mode).join())).size).toBe(3);
  });

  it.each(['store', 'price'])('the type of %s', (name) => {
    const schema = { ...SOURCES.sales.schema, [name]: 'decimal(10,2)' };
    expect(fingerprint(HOURLY, 'append', withSales({ schema }))).not.toEqual(fingerprint(HOURLY));
  });

  it('taking the watermark away', () => {
    expect(fingerprint(HOURLY, 'update', withSales({ watermark: undefined }))).not.toEqual(
      fingerprint(HOURLY, 'update'),
    );
  });

  it('the keys or the kind of a deduplication, and the kind of a state function', () => {
    const counting =
      (timeout) =>
      ({ sales }) =>
        sales.groupByKey((sale) => sale.store).mapGroupsWithState({ timeout }, () => 1);
    const queries = [
      ({ sales }) => sales.dropDuplicates('id'),
      ({ sales }) => sales.dropDuplicates('store'),
      ({ sales }) => sales.dropDuplicates('id', 'ts'),
      ({ sales }) => sales.dropDuplicatesWithinWatermark('id'),
      counting('eventTime'),
      counting('processingTime'),
    ];
    expect(new Set(queries.map((query) => fingerprint(query, 'update').join())).size).toBe(queries.length);
  });
});
