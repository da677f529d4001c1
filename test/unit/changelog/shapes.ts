/** Queries that Spark and DuckDB read alike, over `events` (ts, k, v, x). A pair is Spark's text, and then DuckDB's. */
export const VIEWS = {
  a: 'SELECT ts, k, v FROM events WHERE x < 2',
  b: 'SELECT ts, k, v FROM events WHERE x >= 2',
  totals: 'SELECT k, sum(v) AS v, sum(x) AS x, count(*) AS n FROM events GROUP BY k',
  odd: 'SELECT k, sum(v) % 3 AS v, max(ts) AS ts FROM events WHERE x > 0 GROUP BY k HAVING count(*) % 3 <> 0',
  fixed: "SELECT * FROM (VALUES ('k0', 1), ('k1', 2), ('k1', 2), ('k9', NULL)) AS t (k, v)",
};

const joins = ['INNER', 'LEFT', 'RIGHT', 'FULL'].flatMap((type) => [
  `SELECT l.k, l.v, r.v AS w FROM a l ${type} JOIN b r ON l.k = r.k`,
  `SELECT l.k, l.v, r.v AS w FROM odd l ${type} JOIN b r ON l.k = r.k AND l.v < r.v AND l.v <> 0 AND r.v <> 3`,
  `SELECT l.k, l.v, r.n FROM odd l ${type} JOIN totals r ON l.k = r.k`,
  `SELECT l.k, l.v, r.v AS w FROM odd l ${type} JOIN fixed r ON l.v > r.v`,
]);

const filteringJoins = ['SEMI', 'ANTI'].flatMap((type) => [
  `SELECT * FROM a ${type} JOIN odd ON a.k = odd.k`,
  `SELECT * FROM odd ${type} JOIN b ON odd.k = b.k AND b.ts BETWEEN odd.ts - INTERVAL 5 SECOND AND odd.ts AND b.v > 0`,
  `SELECT * FROM fixed ${type} JOIN odd ON fixed.v = odd.v`,
]);

const setOperations = ['UNION', 'EXCEPT', 'INTERSECT'].flatMap((operator) => [
  `SELECT k, v FROM a ${operator} SELECT k, v FROM odd`,
  `SELECT v FROM odd ${operator} ALL SELECT v FROM fixed`,
  `SELECT k FROM a ${operator} ALL SELECT k FROM b`,
]);

const sessions = (input: string) => [
  `SELECT k, session_window.start AS s, count(*) AS n, avg(v) AS m FROM ${input} GROUP BY k, session_window(ts, '4 seconds')`,
  `SELECT k, min(ts) AS s, count(*) AS n, avg(v) AS m FROM (
     SELECT *, count(*) FILTER (WHERE NOT near) OVER (PARTITION BY k ORDER BY ts) AS session FROM (
       SELECT *, coalesce(ts - lag(ts) OVER (PARTITION BY k ORDER BY ts) <= INTERVAL 4 SECOND, false) AS near FROM ${input}
     )) GROUP BY k, session`,
];

const sorted = (input: string) => [
  `SELECT * FROM ${input} QUALIFY row_number() OVER (PARTITION BY k ORDER BY ts DESC, v) = 1`,
  `SELECT k, v, row_number() OVER (PARTITION BY v % 2 ORDER BY k, v) AS r FROM ${input}`,
  `SELECT k, v, rank() OVER w AS r, dense_rank() OVER w AS d FROM ${input} WINDOW w AS (ORDER BY -v) QUALIFY d <= 2`,
  `SELECT k, v FROM ${input} ORDER BY abs(v) DESC, v, k LIMIT 3 OFFSET 1`,
  `SELECT k, v, sum(v) OVER w AS s, lag(v, 2) OVER w AS l, max(v) OVER (w ROWS BETWEEN 1 PRECEDING AND 2 FOLLOWING) AS m,
     ntile(3) OVER w AS t FROM ${input} WINDOW w AS (ORDER BY ts, k, v)`,
  `SELECT k, v, min(ts) OVER (PARTITION BY v) AS first,
     count(*) OVER (PARTITION BY v ORDER BY ts RANGE INTERVAL 9 SECOND PRECEDING) AS n FROM ${input}`,
];

export const SHAPES = [
  ...sorted('events'),
  ...sorted('odd'),
  'SELECT k, v FROM events',
  'SELECT DISTINCT v FROM odd',
  'SELECT n % 2 AS parity, count(*) AS c, sum(v) AS s, avg(x) AS m, min(v) AS lo, max(k) AS hi FROM totals GROUP BY 1',
  'SELECT count(DISTINCT v) AS c, sum(DISTINCT v) AS s, median(v) AS m, bool_and(v > 0) AS p, bit_or(v) AS b FROM odd',
  'SELECT var_pop(x) AS a, stddev_samp(v) AS b, covar_pop(v, x) AS c, max(v) FILTER (WHERE n > 3) AS d FROM totals',
  'SELECT min_by(v, k) AS a, max_by(n, k) AS b FROM totals WHERE v IS NOT NULL',
  'SELECT k, count(*) AS n FROM (SELECT k, v, count(*) AS c FROM events GROUP BY k, v) WHERE c % 2 = 1 GROUP BY k',
  ...joins,
  ...filteringJoins,
  ...setOperations,
  'SELECT k, v FROM a WHERE k IN (SELECT k FROM odd)',
  'SELECT k, v FROM a WHERE v NOT IN (SELECT v FROM odd)',
  'SELECT k, v IN (SELECT v FROM b WHERE b.k = odd.k) AS found FROM odd',
  'SELECT k, v FROM a WHERE NOT EXISTS (SELECT 1 FROM odd WHERE odd.k = a.k)',
  'SELECT k, EXISTS (SELECT 1 FROM odd WHERE odd.v > t.v) AS found FROM totals t',
  'SELECT k, v FROM totals WHERE v > (SELECT avg(v) FROM totals)',
  'SELECT k, (SELECT count(*) + 1 FROM b WHERE b.k = a.k) AS n FROM a',
  'SELECT k, (SELECT sum(o.v - t.v) FROM totals o WHERE o.v > t.v) AS behind FROM totals t',
  'SELECT k, (SELECT v FROM odd WHERE odd.k = fixed.k) AS v FROM fixed',
  'SELECT k FROM a GROUP BY k HAVING sum(v) IN (SELECT max(v) FROM b WHERE b.k = a.k GROUP BY v)',
  'SELECT v, n % 2 AS p, count(*) AS c FROM totals GROUP BY GROUPING SETS ((v), (v, n % 2))',
  'SELECT t.k, l.v FROM totals t, LATERAL (SELECT v FROM b WHERE b.k = t.k AND b.v < t.v) l',
  'SELECT k, v FROM odd WHERE (k, v) IN (SELECT k, v FROM a WHERE v IS NOT NULL AND k IS NOT NULL)',
  sessions('events'),
  sessions('(SELECT v AS k, ts, v FROM odd)'),
  [
    `SELECT start, max(n) AS most FROM (SELECT window.start, count(*) AS n FROM events GROUP BY k, window(ts, '10 seconds')) GROUP BY start`,
    `SELECT start, max(n) AS most FROM (SELECT time_bucket(INTERVAL 10 SECOND, ts) AS start, count(*) AS n FROM events GROUP BY k, 1) GROUP BY start`,
  ],
].map((shape) => (typeof shape === 'string' ? [shape, shape] : shape));
