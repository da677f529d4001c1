/** Fills in what Spark does, for each case of the given files that has no `spark` field yet. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { caseFiles, readLines, writeLines } from '../case-files.ts';

// Little of Spark's code gets hot on such small input, so the optimizing compiler would only cost time.
const QUICK_START = ['-XX:TieredStopAtLevel=1', '-XX:ReservedCodeCacheSize=256m', '-XX:+UseSerialGC'];

const isNew = (line: string): boolean => !('spark' in JSON.parse(line));

const given = process.argv.slice(2);
const files = (given.length > 0 ? given : caseFiles())
  .map((path) => ({ path, lines: readLines(path) }))
  .filter(({ lines }) => lines.some(isNew));
const pending = files.flatMap(({ lines }) => lines.filter(isNew));

console.error(`Recording ${pending.length} new cases.`);
if (pending.length > 0) {
  const here = import.meta.dirname;
  const args = [here, ...QUICK_START, 'Record', join(here, '../awkward')];
  const recorded = execFileSync(join(here, '../../spark/spark.sh'), args, {
    input: pending.join('\n'),
    encoding: 'utf8',
    maxBuffer: Infinity,
    stdio: ['pipe', 'pipe', 'inherit'],
  })
    .trim()
    .split('\n');
  if (recorded.length !== pending.length) throw new Error(`Spark answered with ${recorded.length} lines.`);
  for (const { path, lines } of files) {
    writeLines(
      path,
      lines.map((line) => (isNew(line) ? recorded.shift()! : line)),
    );
  }
}
