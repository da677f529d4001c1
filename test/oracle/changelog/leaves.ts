// The relations that read a source.
import { exactOf, listOf, type Relation, type Term, type Writer } from './writer.ts';

const EVENTS = 25;
const [K, G, V, X, TS] = [
  { sql: 'k', kind: 'text' },
  { sql: 'g', kind: 'whole' },
  { sql: 'v', kind: 'whole' },
  { sql: 'x', kind: 'fraction' },
  { sql: 'ts', kind: 'time' },
] as const;
const COLUMNS: Term[] = [K, G, V, X, TS];

type Leaf = (writer: Writer, source: string) => Relation;

const scan: Leaf = (writer, source) => writer.select(COLUMNS, `FROM ${source}`, EVENTS);

const windows: Leaf = (writer, source) => {
  const [length, slide] = writer.random.pick([
    [5, 5],
    [10, 10],
    [10, 5],
  ] as const);
  const keys = writer.oneIn(3) ? [] : [writer.random.pick([K, G])];
  const start = writer.either('window.start', `time_bucket(INTERVAL ${slide} MINUTE, ts) - to_minutes(back)`);
  const from = writer.either(source, `${source}, range(0, ${length}, ${slide}) AS slides(back)`);
  const window = writer.either(`window(ts, '${length} minutes', '${slide} minutes')`, start);
  const aggregates = writer.random.times(2, () => writer.aggregate(COLUMNS));
  const groupBy = [window, ...keys.map(({ sql }) => sql)].join(', ');
  return writer.select(
    [{ sql: start, kind: 'time' }, ...keys, ...aggregates],
    `FROM ${from} GROUP BY ${groupBy}`,
    EVENTS,
  );
};

const sessions: Leaf = (writer, source) => {
  const minutes = writer.random.pick([2, 5]);
  const gap = `INTERVAL ${minutes} MINUTE`;
  // As in Spark, an event at the very end of a session extends it.
  const opens = `SELECT *, CASE WHEN ts <= lag(ts) OVER (PARTITION BY k ORDER BY ts) + ${gap} THEN 0 ELSE 1 END AS opens FROM ${source}`;
  const numbered = `SELECT *, sum(opens) OVER (PARTITION BY k ORDER BY ts) AS nth FROM (${opens})`;
  const bounds: Term[] = [
    { kind: 'time', sql: writer.either('session_window.start', 'min(ts)') },
    { kind: 'time', sql: writer.either('session_window.end', `max(ts) + ${gap}`) },
  ];
  const rest = writer.either(
    `FROM ${source} GROUP BY k, session_window(ts, '${minutes} minutes')`,
    `FROM (${numbered}) GROUP BY k, nth`,
  );
  return writer.select([K, ...bounds, writer.aggregate(COLUMNS)], rest, EVENTS);
};

const latest: Leaf = (writer, source) => {
  const order = `ts DESC, ${listOf(exactOf([K, G, V, X]))}`;
  const key = writer.random.pick(['k', 'g', 'k, g']);
  const rest = `FROM ${source} QUALIFY row_number() OVER (PARTITION BY ${key} ORDER BY ${order}) = 1`;
  return writer.select(COLUMNS, rest, 12);
};

/** The view `tallies` is a `mapGroupsWithState`. */
const tallies: Leaf = (writer) => {
  const from = writer.either(
    'tallies',
    '(SELECT k, CAST(coalesce(sum(v), 0) AS INT) AS v FROM a WHERE k IS NOT NULL GROUP BY k)',
  );
  return writer.select([K, V], `FROM ${from}`, 4);
};

export const LEAVES: readonly Leaf[] = [scan, scan, scan, scan, scan, scan, latest, latest, windows, sessions, tallies];

export function table(writer: Writer): Relation {
  return writer.select([K, { sql: 'label', kind: 'text' }, { sql: 'weight', kind: 'whole' }], 'FROM t', 4);
}
