import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { compileErrors } from '../tsc.ts';

const folder = fileURLToPath(new URL('fixtures/', import.meta.url));

const mistakes = readFileSync(`${folder}mistakes.ts`, 'utf8')
  .split('\n')
  .map((text, index) => ({ words: /\/\/ error: (.*)/.exec(text)?.[1], line: index + 2 }))
  .filter(({ words }) => words !== undefined);

let errors: ReturnType<typeof compileErrors>;

beforeAll(() => {
  errors = compileErrors(folder);
});

test('row types are inferred, and nothing but the mistakes is refused', () => {
  const expected = new Set(mistakes.map(({ line }) => `mistakes.ts:${line}`));
  expect(errors.filter(({ file, line }) => !expected.has(`${file}:${line}`))).toEqual([]);
});

test.each(mistakes)('the compiler says: $words', ({ words, line }) => {
  const said = errors.filter((error) => error.file === 'mistakes.ts' && error.line === line);
  expect(said.map(({ message }) => message)).toEqual([expect.stringContaining(words!)]);
});
