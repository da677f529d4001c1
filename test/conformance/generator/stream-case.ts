import type { Random } from './random.ts';
import { STREAM_FAMILIES, STREAM_GRAMMAR } from './stream-grammar.ts';

const START_MS = Date.parse('2023-11-14T22:13:20Z');
const SCHEMA = { id: 'int', ts: 'timestamp', k: 'string', v: 'int' };
const TABLE = {
  schema: { k: 'string', w: 'int' },
  rows: [
    { k: 'a', w: 1 },
    { k: 'b', w: 2 },
    { k: 'b', w: 4 },
    { k: null, w: 3 },
    { k: 'd', w: null },
  ],
};
const FAMILIES = STREAM_FAMILIES.flatMap(([name, share, modes]) =>
  Array.from({ length: share }, () => ({ name, modes })),
);

/** A stateful query over disordered events. One in six is in any mode at all, so that some are refused. */
export function streamCase(random: Random, label: string): object {
  const expand = (template: string): string =>
    template.replace(/<(\w+)>/g, (_, name: string) => expand(random.pick(STREAM_GRAMMAR[name]!)));
  const family = random.pick(FAMILIES);
  const sql = expand(`<${family.name}>`).replace(/ +/g, ' ').trim();
  const outputMode = random.pick(random.below(6) === 0 ? ['append', 'update', 'complete'] : family.modes);
  const views = viewsFor(sql, random, expand, family.name === 'states' ? outputMode : 'append');
  const reads = (name: string): boolean => new RegExp(`(FROM|JOIN|l,) ${name}\\b`).test(`${sql} ${views?.before.sql}`);
  const sources = ['e', 'f', 'u'].filter(reads);
  return {
    name: `streams/${family.name}-${label}`,
    sources: Object.fromEntries(sources.map((name) => [name, sourceOf(random, name, reads('calls'))])),
    tables: reads('t') ? { t: TABLE } : undefined,
    views,
    sql,
    outputMode,
    ordered: family.name === 'tops' && !sql.startsWith('SELECT *') ? true : undefined,
    steps: stepsOf(random, sources, reads('calls')),
  };
}

/** The view that the query reads, if it reads one, and the rows before it. */
function viewsFor(sql: string, random: Random, expand: (template: string) => string, mode: string) {
  const outputMode = mode === 'append' ? 'append' : random.pick(['update', undefined]);
  const views = [
    ['unique_rows', '<events>', { dropDuplicates: random.pick([['ts'], ['k', 'ts']]) }],
    ['unique_keys', '<events>', { dropDuplicates: random.pick([['v'], ['k', 'v']]) }],
    ['recent_keys', '<events>', { dropDuplicatesWithinWatermark: random.pick([['k'], ['v'], ['k', 'ts']]) }],
    ['unique_pairs', '<joined>', { [random.pick(['dropDuplicates', 'dropDuplicatesWithinWatermark'])]: ['id', 'ts'] }],
    ['calls', 'e', { probe: { outputMode, timeout: random.pick(['none', 'eventTime', 'eventTime']) } }],
  ] as const;
  const [name, rows, step] = views.find(([view]) => sql.includes(view)) ?? [];
  return name && { before: { sql: expand(`SELECT * FROM ${rows}`) }, [name]: { from: 'before', ...step } };
}

function sourceOf(random: Random, name: string, probed: boolean): object {
  const delay = random.pick(['0 seconds', '1500 milliseconds', '2 seconds', '3 seconds', '5 seconds']);
  return {
    schema: probed ? { ...SCHEMA, op: 'string' } : SCHEMA,
    watermark: name === 'u' ? undefined : { column: 'ts', delay },
  };
}

/** Time drifts on. Events scatter around it, mostly on whole seconds and some just beside one, where boundaries lie. */
function stepsOf(random: Random, sources: string[], probed: boolean): object[] {
  const count = 4 + random.below(2);
  let id = 0;
  let second = 0;
  const event = () => ({
    id: ++id,
    ts: new Date(
      START_MS +
        1000 * (second + random.pick([-9, -5, -3, -2, -1, 0, 0, 1, 2, 3])) +
        random.pick([0, 0, 0, 0, 1, -1, 500]),
    ),
    k: random.pick(['a', 'a', 'a', 'b', 'b', 'c', null]),
    v: random.pick([0, 1, 2, 3, 4, 5, null]),
    op: probed ? random.pick(['add', 'add arm', 'add arm', 'remove', 'arm']) : undefined,
  });
  return random.times(count, (index) => {
    second += index === count - 1 ? 20 : random.pick([0, 2, 3, 5, 8]);
    const silent = sources.length > 1 && index < count - 1 && random.below(5) === 0 ? random.pick(sources) : undefined;
    const sending = sources.filter((name) => name !== silent);
    return Object.fromEntries(sending.map((name) => [name, random.times(2 + random.below(6), event)]));
  });
}
