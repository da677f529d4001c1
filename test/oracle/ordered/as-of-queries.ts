// Queries with ASOF JOIN. DuckDB writes the comparison in ON, and tests a limit on the distance afterwards.
import type { Random } from '../../conformance/generator/random.ts';
import { type Query, thenByWindow } from './over-queries.ts';

function asOf(random: Random, right: string, mustKeepTime = false): Query {
  const operator = random.pick(['>=', '>=', '>', '<=', '<']);
  const looksAhead = operator.startsWith('<');
  const type = random.pick(['', 'LEFT']);
  const time = `l.ts${random.pick(['', '', '', ' + INTERVAL 3 SECONDS', ' - INTERVAL 3 SECONDS'])}`;
  const key = random.pick([['l.k = r.k'], ['l.k = r.k'], ['l.k = r.k', 'l.g = r.g'], []]);
  const onRight = random.below(4) === 0 ? ['r.v > 0'] : [];
  const limits = looksAhead
    ? ['r.ts <= l.ts + INTERVAL 8 SECONDS', 'r.ts - l.ts < INTERVAL 5 SECONDS']
    : ['r.ts >= l.ts - INTERVAL 8 SECONDS', 'l.ts - r.ts < INTERVAL 5 SECONDS'];
  const limit = (mustKeepTime && looksAhead) || random.below(3) === 0 ? [random.pick(limits)] : [];
  const rest = [...limit, ...(random.below(5) === 0 ? ['l.v > 0'] : [])];
  const on = [...key, ...onRight, ...rest].join(' AND ');
  const where = random.pick(['true', 'true', 'coalesce(n, 0) % 2 = 0', 'v > 2']);
  const joined = `${type} ASOF JOIN ${right} r MATCH_CONDITION (${time} ${operator} r.ts) ${on && `ON ${on}`}`;
  const candidates = `(SELECT * FROM ${right} r WHERE ${onRight[0] ?? 'true'})`;
  const closest = `ASOF LEFT JOIN ${candidates} r ON ${[...key, `${time} ${operator} r.ts`].join(' AND ')}`;
  const match = `CASE WHEN ${rest.join(' AND ') || 'true'} THEN r.id END`;
  return {
    sql: `SELECT * FROM (SELECT l.id, l.ts, l.k, l.v, r.id AS n FROM events l ${joined}) WHERE ${where}`,
    oracleSql: `SELECT * FROM (SELECT l.id, l.ts, l.k, l.v, ${match} AS n FROM events l ${closest}) WHERE ${where} AND ${type ? 'true' : 'n IS NOT NULL'}`,
  };
}

export const AS_OF_SHAPES: Record<string, (random: Random) => Query> = {
  'as of a stream': (random) => asOf(random, 'versions'),
  'as of a table': (random) => asOf(random, 'fixed'),
  'as of, in changelog mode': (random) => ({ ...asOf(random, 'versions'), outputMode: 'changelog' }),
  'as of, then an aggregate': (random) => thenByWindow(asOf(random, 'versions', true)),
  'as of, then OVER'(random) {
    const { sql, oracleSql } = asOf(random, 'versions', true);
    const select = 'SELECT id, n - lag(n) OVER (PARTITION BY k ORDER BY ts, id) AS change FROM';
    return { sql: `${select} (${sql})`, oracleSql: `${select} (${oracleSql})` };
  },
};
