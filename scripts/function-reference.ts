/** The text of docs/functions.md, from the registry. */
import { EXAMPLE_ROWS } from '../shared/expressions/aggregates/define.ts';
import { AGGREGATES } from '../shared/expressions/aggregates/index.ts';
import type { Description } from '../shared/expressions/define.ts';
import { FAMILIES } from '../shared/expressions/families.ts';
import { functionNames } from '../shared/expressions/registry.ts';
import { PLANNED_FUNCTIONS, SPARK_FUNCTIONS } from '../shared/expressions/spark-functions.ts';

export const REFERENCE_FILE = new URL('../docs/functions.md', import.meta.url);

const INTRODUCTION = `# Functions

<!-- Written by \`npm run docs:functions\` from the registry in shared/expressions. Edit that, not this. -->

Functions behave as in Spark 4.3 with its default settings: ANSI mode on, in UTC. Names may be in any letter case.

- A null argument gives null, unless the description says otherwise.
- An overflow, a division by zero or a cast of malformed text fails the row. The \`try_\` forms give null instead.
- One row is [limited](limits.md#while-a-query-runs) in the size of its values, and in the work of its lambdas and regular expressions.
- [Differences from Spark](spark-differences.md) lists the exceptions.
- Each example's result is shown cast to a string.`;

const OWN_FUNCTIONS = `## Your own functions

A pipeline's \`functions\` can be called from its SQL. Arguments are cast to the declared types, and may be null. A
\`bigint\` comes as a JavaScript bigint, a \`decimal\` as text, a \`timestamp\` or \`date\` as a \`Date\`, a \`map\` as a \`Map\` and a
\`struct\` as an object. A function that throws, or returns what does not fit its type, fails the row. It cannot be async.

\`\`\`ts
import { definePipeline } from 'tidemark';

export default definePipeline({
  sources: { visits: { schema: { email: 'string' } } },
  functions: {
    domain: { args: ['string'], returns: 'string', call: (email: string | null) => email?.split('@')[1] },
  },
  queries: { domains: { sql: 'SELECT domain(email) AS domain FROM visits' } },
});
\`\`\``;

const code = (text: string): string => (text.includes('`') ? `\`\` ${text} \`\`` : `\`${text}\``);
const cell = (text: string): string => text.replaceAll('|', '\\|').replaceAll('\n', '\\n');

function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  return [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.map(cell).join(' | ')} |`).join('\n');
}

function functionTable(functions: readonly Description[]): string {
  const rows = functions.map(({ usage, aliases = [], summary, example: [sql, result] }) => [
    code(usage),
    aliases.length > 0 ? `${summary} Also ${aliases.map(code).join(', ')}.` : summary,
    `${code(sql)} → ${result === null ? 'null' : code(result || "''")}`,
  ]);
  return table(['Function', 'Gives', 'Example'], rows);
}

function aggregateSection(): string {
  const rows = EXAMPLE_ROWS.map((row) => Object.values(row).map(String));
  return [
    '## Aggregates',
    'Aggregates skip nulls, except for `first` and `last`. Each takes `DISTINCT`, which keeps every different value in\n' +
      'state, and `FILTER (WHERE condition)`. The examples run over these rows:',
    table(Object.keys(EXAMPLE_ROWS[0]), rows),
    functionTable(AGGREGATES),
  ].join('\n\n');
}

function otherSections(): string[] {
  const supported = new Set([...functionNames(), ...PLANNED_FUNCTIONS]);
  const missing = [...SPARK_FUNCTIONS].filter((name) => !supported.has(name));
  return [
    `## Windows and generators\n\nThese shape a query, and [the SQL page](sql.md) and [rows in order](over.md) describe them: ${PLANNED_FUNCTIONS.map(code).join(', ')}.`,
    OWN_FUNCTIONS,
    `## Not supported\n\nA query that calls one of these functions of Spark is refused: ${missing.map(code).join(', ')}.`,
  ];
}

export function functionReference(): string {
  const families = FAMILIES.map(({ title, functions }) => `## ${title}\n\n${functionTable(functions)}`);
  const sections = [...families, aggregateSection(), ...otherSections()];
  const titles = sections.map((section) => /^## (.*)/.exec(section)![1]!);
  const links = titles.map(
    (title) =>
      `[${title}](#${title
        .toLowerCase()
        .replace(/[^\w ]/g, '')
        .replaceAll(' ', '-')})`,
  );
  return `${[INTRODUCTION, links.join(' · '), ...sections].join('\n\n')}\n`;
}
