// Generates the SQL parser from its grammar, unless it is up to date.
import { readdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const path = (relative) => fileURLToPath(new URL(`../${relative}`, import.meta.url));
const modified = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

const target = path('shared/sql/parser.generated.js');
const files = readdirSync(path('shared/sql/grammar')).map((name) => path(`shared/sql/grammar/${name}`));

if ([...files, fileURLToPath(import.meta.url)].some((file) => modified(file) >= modified(target))) {
  const { default: peggy } = await import('peggy');
  const source = peggy.generate(
    files.map((file) => ({ source: file, text: readFileSync(file, 'utf8') })),
    {
      output: 'source',
      format: 'es',
      allowedStartRules: ['Statement', 'StandaloneExpression', 'StandaloneType', 'StandaloneSchema'],
      // Without the cache, nested parentheses take exponential time.
      cache: true,
    },
  );
  const draft = `${target}.${process.pid}.generated.js`;
  writeFileSync(draft, source);
  renameSync(draft, target);
}
