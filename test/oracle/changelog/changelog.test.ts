import { expect, test } from 'vitest';
import { disagreementAt } from './compare.ts';

test('a sample of generated changelog queries agrees with DuckDB after every batch', async () => {
  for (let seed = 0; seed < 12; seed++) expect(await disagreementAt(seed)).toBeUndefined();
});
