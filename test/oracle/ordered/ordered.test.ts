import { expect, it } from 'vitest';
import { compareSeed, SHAPE_COUNT } from './compare.ts';

it('gives the batch answer for a generated OVER or ASOF query of each shape', async () => {
  let rows = 0;
  for (let seed = 0; seed < SHAPE_COUNT; seed++) rows += await compareSeed(seed, 25);
  expect(rows).toBeGreaterThan(100);
});
