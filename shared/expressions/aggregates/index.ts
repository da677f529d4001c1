import { BITS } from './bits.ts';
import { CHOICES } from './choices.ts';
import { COLLECTIONS } from './collections.ts';
import { COUNTS } from './counts.ts';
import type { AggregateDefinition } from './define.ts';
import { ESTIMATES } from './estimates.ts';
import { MOMENTS } from './moments.ts';
import { PERCENTILES } from './percentiles.ts';
import { REGRESSION } from './regression.ts';
import { SUMS } from './sums.ts';

export const AGGREGATES: readonly AggregateDefinition[] = [
  ...COUNTS,
  ...SUMS,
  ...CHOICES,
  ...BITS,
  ...COLLECTIONS,
  ...PERCENTILES,
  ...ESTIMATES,
  ...MOMENTS,
  ...REGRESSION,
];
