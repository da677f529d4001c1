// Any text gives a plan that runs, or one of our errors.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { definePipeline } from '../../../shared/index.ts';
import { parseQuery, parseType } from '../../../shared/sql/parse.ts';
import { testPipeline } from '../../../shared/testing/index.ts';
import { caseFiles, readLines } from '../../conformance/case-files.ts';

const SETTINGS = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 600) };

const CASES = caseFiles()
  .filter((path) => /syntax|streams/.test(path))
  .flatMap(readLines)
  .map((line) => JSON.parse(line))
  .filter(({ views }) => !views);

const tokensOf = (sql: string): string[] => sql.match(/'[^']*'|\w+|[<>=|!-]+|\S/g) ?? [];
const TOKENS = [
  ...new Set(CASES.flatMap(({ sql }) => tokensOf(sql))),
  '__proto__',
  'constructor',
  '1e999',
  '9'.repeat(40),
  "''",
];

function expectOurs(error): void {
  if (error.code !== 'INVALID_QUERY') throw error;
  expect(error.message).not.toMatch(/undefined|\[object /);
}

it('parses or refuses any text', () => {
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.array(fc.constantFrom(...TOKENS), { maxLength: 12 }).map((tokens) => tokens.join(' ')),
  );
  const parses = (sql: string): void => {
    for (const parse of [() => parseQuery(sql), () => parseQuery(`SELECT ${sql}`), () => parseType(sql)]) {
      try {
        expect(parse().kind).toBeDefined();
      } catch (error) {
        expectOurs(error);
      }
    }
  };
  fc.assert(fc.property(text, parses), SETTINGS);
});

it('runs or refuses a real query with a few tokens changed', async () => {
  const edit = fc.record({
    at: fc.noBias(fc.nat()),
    removed: fc.nat(2),
    added: fc.array(fc.oneof(fc.noBias(fc.nat()), fc.constantFrom(...TOKENS)), { maxLength: 2 }),
  });
  const mutant = fc.record({
    index: fc.noBias(fc.nat(CASES.length - 1)),
    edits: fc.array(edit, { minLength: 1, maxLength: 2 }),
  });
  let ran = 0;
  const runs = async ({ index, edits }): Promise<void> => {
    const { sources, tables, outputMode, sql: original, steps } = CASES[index];
    const tokens = tokensOf(original);
    for (const { at, removed, added } of edits) {
      // A number stands for one of the query's own tokens.
      const words = added.map((word) => (typeof word === 'number' ? tokens[word % tokens.length] : word));
      tokens.splice(at % tokens.length, removed, ...words);
    }
    const sql = tokens.join(' ');
    try {
      const test = await testPipeline(definePipeline({ sources, tables, queries: { q: { outputMode, sql } } }));
      for (const step of steps) await test.step(step);
      ran += 1;
    } catch (error) {
      if (error.code === 'EVALUATION_FAILED') return;
      if (error.code !== 'INVALID_QUERY') error.message += ` in: ${sql}`;
      expectOurs(error);
    }
  };
  await fc.assert(fc.asyncProperty(mutant, runs), SETTINGS);
  expect(ran).toBeGreaterThan(SETTINGS.numRuns / 50);
});
