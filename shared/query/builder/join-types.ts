import type { JoinType } from '../plan.ts';

/** Each of Spark's names for a type of join. */
export const JOIN_TYPES = {
  inner: 'inner',
  cross: 'inner',
  left: 'left',
  leftouter: 'left',
  left_outer: 'left',
  leftOuter: 'left',
  right: 'right',
  rightouter: 'right',
  right_outer: 'right',
  rightOuter: 'right',
  full: 'full',
  outer: 'full',
  fullouter: 'full',
  full_outer: 'full',
  fullOuter: 'full',
  semi: 'semi',
  leftsemi: 'semi',
  left_semi: 'semi',
  leftSemi: 'semi',
  anti: 'anti',
  leftanti: 'anti',
  left_anti: 'anti',
  leftAnti: 'anti',
} as const satisfies Record<string, JoinType>;
