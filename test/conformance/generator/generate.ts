/** Prints new cases, to be recorded. Usage: generate.ts expressions|functions|nested|selects|aggregates|streams COUNT SEED */
import { AWKWARD } from '../awkward/index.ts';
import { FUNCTION_GRAMMAR } from './function-grammar.ts';
import { GRAMMAR } from './grammar.ts';
import { NESTED_GRAMMAR } from './nested-grammar.ts';
import { Random } from './random.ts';
import { streamCase } from './stream-case.ts';

const [kind = '', count, seed] = process.argv.slice(2);
const random = new Random(Number(seed));

function expand(template: string): string {
  return template.replace(/(?<!array|\?)<(\w+)>/g, (_, name: string) =>
    expand(random.pick(GRAMMAR[name] ?? FUNCTION_GRAMMAR[name] ?? NESTED_GRAMMAR[name]!)),
  );
}

/** A query's input is stored as plain JSON, which loses what a double cannot hold. */
const ROWS = AWKWARD.rows.map((line) =>
  JSON.parse(line, (key, value) => {
    if (key === 'w') return Math.min(Math.max(value, -1e15), 1e15).toFixed(10);
    return key === 'n' && !Number.isSafeInteger(value) ? Math.sign(value) * Number.MAX_SAFE_INTEGER : value;
  }),
);

/** Rows made of cells from any of the awkward rows, with just the columns that the query names. */
function queryCase(index: number, outputMode: string, sql: string, stepCount: number): object {
  const columns = Object.entries(AWKWARD.source.schema).filter(([name]) => new RegExp(`\\b${name}\\b`).test(sql));
  let id = 0;
  const row = () => Object.fromEntries(columns.map(([name]) => [name, name === 'id' ? id++ : random.pick(ROWS)[name]]));
  return {
    name: `generated/${kind}-${seed}-${index}`,
    sources: { t: { schema: Object.fromEntries(columns) } },
    steps: random.times(stepCount, () => ({ t: random.times(2 + random.below(6), row) })),
    outputMode,
    sql,
  };
}

const columnsOf = (template: string, width: number): string =>
  random.times(width, (index) => `${expand(template)} AS r${index}`).join(', ');

const MAKERS: Record<string, (index: number) => object> = {
  expressions: () => ({ expression: expand('<expression>') }),
  functions: () => ({ expression: expand('<call>') }),
  nested: () => ({ expression: expand('<nestedCall>') }),
  selects: (index) => queryCase(index, 'append', `SELECT id, ${columnsOf('<expression>', 2)} FROM t`, 1),
  streams: (index) => streamCase(random, `${seed}-${index}`),
  aggregates: (index) => {
    const sql = `SELECT id % 2 AS k, ${columnsOf('<aggregate>', 5)} FROM t GROUP BY 1`;
    return queryCase(index, random.pick(['update', 'complete']), sql, 2);
  },
};

if (!MAKERS[kind] || !seed) {
  console.error(`Usage: npm run -s cases:generate -- ${Object.keys(MAKERS).join('|')} COUNT SEED > FILE`);
  process.exit(2);
}
const lines = random.times(Number(count), (index) => JSON.stringify(MAKERS[kind]!(index)));
for (const line of new Set(lines)) console.log(line);
