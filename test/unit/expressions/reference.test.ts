import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { functionReference, REFERENCE_FILE } from '../../../scripts/function-reference.ts';
import { EXAMPLE_ROWS } from '../../../shared/expressions/aggregates/define.ts';
import { AGGREGATES } from '../../../shared/expressions/aggregates/index.ts';
import { FAMILIES } from '../../../shared/expressions/families.ts';
import { functionNames } from '../../../shared/expressions/registry.ts';
import { openQuery, textOf } from './support.ts';

const FUNCTIONS = FAMILIES.flatMap((family) => family.functions);

test('docs/functions.md is what `npm run docs:functions` writes', () => {
  expect(readFileSync(REFERENCE_FILE, 'utf8')).toBe(functionReference());
});

test('no name is defined twice', () => {
  const names = [...FUNCTIONS, ...AGGREGATES].flatMap(({ name, aliases = [] }) => [name, ...aliases]);
  expect(names.toSorted()).toEqual([...new Set(functionNames())].toSorted());
});

describe('the example is true', () => {
  test.each(FUNCTIONS)('$name', async ({ example: [sql, result] }) => {
    expect(await textOf(sql)).toBe(result);
  });

  test.each(AGGREGATES)('$name', async ({ example: [sql, result] }) => {
    const schema = { x: 'int', y: 'int', s: 'string' };
    const query = await openQuery(`SELECT cast(${sql} AS string) AS text FROM t`, schema, { outputMode: 'complete' });
    const [batch] = await query.step({ t: EXAMPLE_ROWS });
    expect(batch.rows).toEqual([{ text: result }]);
  });
});

describe('an unknown function', () => {
  test('is called unsupported if Spark has it', async () => {
    await expect(textOf("XPATH('<a/>', 'a')")).rejects.toThrow(/valid Spark SQL, but/);
    await expect(textOf('count_min_sketch(id, 0.5d, 0.5d, 1)')).rejects.toThrow(/valid Spark SQL, but/);
  });

  test('is otherwise taken for a misspelling', async () => {
    await expect(textOf('coalesec(1, 2)')).rejects.toThrow("Did you mean 'coalesce'?");
    await expect(textOf('medain(id)')).rejects.toThrow("Did you mean 'median'?");
  });
});
