// Queries with OVER, each in Spark's dialect and in DuckDB's.
import type { Random } from '../../conformance/generator/random.ts';

export interface Query {
  readonly sql: string;
  readonly oracleSql: string;
  readonly stateTtl?: string;
  readonly outputMode?: 'changelog';
}

const choices = (text: string): string[] => text.split(/\s*[;\n]\s*/);

const ANY_ORDER = choices(`sum(v); sum(x); avg(x); count(*); count(v); min(v); max(x); min(s); var_pop(x); median(v)
  count(DISTINCT v); sum(DISTINCT v); sum(v) FILTER (WHERE g = 1); bool_or(v > 10); max_by(id, 10000 * g + id)`);
const IN_ORDER = choices(`first_value(v); last_value(s); first_value(v IGNORE NULLS); last_value(x IGNORE NULLS)
  nth_value(v, 2); nth_value(s, 3 IGNORE NULLS); string_agg(s, '-')`);
const BEHIND = choices(
  'row_number(); lag(v); lag(s, 2); lag(v, 20, g); lag(v IGNORE NULLS); lag(v, 2, 0 IGNORE NULLS)',
);
const AHEAD = ['lead(v)', 'lead(x, 3, 0.5::DOUBLE)', 'lead(s, 20)'];
const WHOLE = ['ntile(3)', 'percent_rank()', 'cume_dist()'];

/** How far a call may look ahead: not at all, by time, by a number of rows, or to the end of the partition. */
type Ahead = 0 | 1 | 2 | 3;

function frame(random: Random, unit: 'ROWS' | 'RANGE', mayFollow: boolean, mayEnd: boolean): string {
  const behind = [-Infinity, -Infinity, -70, -33, -17, -5, -2, -1, 0, 0, 0];
  const offsets = [...behind, ...(mayFollow ? [1, 3, 40] : []), ...(mayEnd ? [Infinity] : [])];
  const [start, end] = random.times(2, () => random.pick(offsets)).sort((a, b) => a - b) as [number, number];
  const bound = (offset: number): string => {
    const distance = unit === 'ROWS' ? Math.abs(offset) : `INTERVAL ${Math.abs(offset)} SECONDS`;
    return offset === 0
      ? 'CURRENT ROW'
      : `${isFinite(offset) ? distance : 'UNBOUNDED'} ${offset < 0 ? 'PRECEDING' : 'FOLLOWING'}`;
  };
  return `${unit} BETWEEN ${bound(start === Infinity ? 0 : start)} AND ${bound(end === -Infinity ? 0 : end)}`;
}

/** A call whose result depends on the order of ties has `id` to break them. */
function call(random: Random, partition: string, ahead: Ahead, isTotal: boolean): string {
  if (!isTotal) {
    if (random.below(5) === 0)
      return `${random.pick(['rank()', 'dense_rank()', 'sum(v)'])} OVER (${partition} ORDER BY ts)`;
    return `${random.pick(ANY_ORDER)} OVER (${partition} ORDER BY ts ${frame(random, 'RANGE', ahead > 0, ahead > 2)})`;
  }
  const window = `${partition} ORDER BY ts, id DESC`;
  const frameless = [...BEHIND, ...(ahead > 1 ? AHEAD : []), ...(ahead > 2 ? WHOLE : [])];
  if (random.below(3) === 0) return `${random.pick(frameless)} OVER (${window})`;
  return `${random.pick([...ANY_ORDER, ...IN_ORDER])} OVER (${window} ${frame(random, 'ROWS', ahead > 1, ahead > 2)})`;
}

const partitionOf = (random: Random): string =>
  random.pick(['PARTITION BY k', 'PARTITION BY k', 'PARTITION BY k, g', 'PARTITION BY upper(k)', '']);

/** Calls over one window, which may look ahead, among others that do not. */
function calls(random: Random, partition: string, ahead: Ahead, others = true): string {
  const isTotal = random.below(3) > 0;
  const items = random.times(1 + random.below(3), () =>
    others && random.below(4) === 0
      ? call(random, partitionOf(random), 0, random.below(2) === 0)
      : call(random, partition, ahead, isTotal),
  );
  if (ahead > 1 && isTotal && random.below(4) === 0)
    items.push(`lead(v, 2 IGNORE NULLS) OVER (${partition} ORDER BY ts, id DESC)`);
  return items.map((item, index) => `${item} AS c${index}`).join(', ');
}

const same = (sql: string): Query => ({ sql, oracleSql: sql });
const BUCKET = 'time_bucket(INTERVAL 10 SECONDS, ts)';
const WINDOW = "window(ts, '10 seconds')";

/** Sums up a query's column `n` by window and key. */
export function thenByWindow({ sql, oracleSql, stateTtl }: Query): Query {
  return {
    sql: `SELECT window.start AS w, k, sum(n) AS n, count(*) AS c FROM (${sql}) GROUP BY ${WINDOW}, k`,
    oracleSql: `SELECT ${BUCKET} AS w, k, sum(n) AS n, count(*) AS c FROM (${oracleSql}) GROUP BY ALL`,
    stateTtl,
  };
}

/** With `stateTtl`, a longer gap starts a new partition. */
function withTtl(select: (partition: string) => string): Query {
  const order = 'PARTITION BY k ORDER BY ts, id';
  const starts = `SELECT *, coalesce(ts - lag(ts) OVER (${order}) > INTERVAL 4 SECONDS, true)::INT AS is_start FROM events`;
  const runs = `SELECT *, sum(is_start) OVER (${order}) AS run FROM (${starts})`;
  return {
    sql: select('PARTITION BY k'),
    oracleSql: `WITH runs AS (${runs}) ${select('PARTITION BY k, run').replace('FROM events', 'FROM runs')}`,
    stateTtl: '4 seconds',
  };
}

const firstOfKey = (partition: string): string =>
  `SELECT id, ts, k, v AS n FROM (SELECT *, row_number() OVER (${partition} ORDER BY ts, id) AS r FROM events) WHERE r = 1`;

export const OVER_SHAPES: Record<string, (random: Random) => Query> = {
  events: (random) => same(`SELECT id, ${calls(random, partitionOf(random), random.pick([0, 2]))} FROM events`),
  ttl(random) {
    const items = calls(random, '<partition>', 2, false);
    return withTtl((partition) => `SELECT id, ${items.replaceAll('<partition>', partition)} FROM events`);
  },
  deduplicate(random) {
    const query = random.below(2) ? withTtl(firstOfKey) : same(firstOfKey('PARTITION BY k, v'));
    return random.below(2) ? thenByWindow(query) : query;
  },
  'closed windows'(random) {
    const columns = 'k, min(id) AS id, max(g) AS g, max(v) AS v, max(x) AS x, min(s) AS s FROM events';
    const select = `SELECT id, ${calls(random, partitionOf(random), random.pick([0, 2]))} FROM`;
    return {
      sql: `${select} (SELECT window.start AS ts, ${columns} GROUP BY ${WINDOW}, k)`,
      oracleSql: `${select} (SELECT ${BUCKET} AS ts, ${columns} GROUP BY 1, k)`,
    };
  },
  'within windows'(random) {
    const select = `SELECT id, ${calls(random, 'PARTITION BY <window>, k', random.pick([0, 3]), false)} FROM events`;
    return { sql: select.replaceAll('<window>', WINDOW), oracleSql: select.replaceAll('<window>', BUCKET) };
  },
  'then an aggregate'(random) {
    const range = `count(v) OVER (PARTITION BY k ORDER BY ts ${frame(random, 'RANGE', true, false)})`;
    const rows = `sum(v) OVER (<partition> ORDER BY ts, id ${frame(random, 'ROWS', true, false)})`;
    const select = (item: string): string => `SELECT ts, k, ${item} AS n FROM events`;
    return thenByWindow(
      random.below(2) ? same(select(range)) : withTtl((partition) => select(rows.replace('<partition>', partition))),
    );
  },
  'then another'(random) {
    const inner = `count(v) OVER (${partitionOf(random)} ORDER BY ts ${frame(random, 'RANGE', true, false)})`;
    return same(
      `SELECT id, ${calls(random, partitionOf(random), 2)} FROM (SELECT id, ts, k, g, x, s, ${inner}::INT AS v FROM events)`,
    );
  },
  table(random) {
    const items = calls(random, partitionOf(random), 3).replaceAll(/ORDER BY ts/g, random.pick(['$&', '$& DESC']));
    return same(`SELECT t.* FROM (SELECT id, ${items} FROM fixed) t JOIN events e ON e.id = t.id - 10000`);
  },
};
