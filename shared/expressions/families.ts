import type { FunctionDefinition } from './define.ts';
import { CONDITIONAL } from './functions/conditional.ts';
import { MATHS } from './functions/maths/index.ts';
import { TYPES_AND_ERRORS } from './functions/types-and-errors.ts';
import { ARITHMETIC } from './operators/arithmetic.ts';
import { BITWISE } from './operators/bitwise.ts';
import { COMPARISON } from './operators/comparison.ts';
import { LOGIC } from './operators/logic.ts';

export interface Family {
  /** Its heading in the reference page. */
  readonly title: string;
  readonly functions: readonly FunctionDefinition[];
}

export const FAMILIES: readonly Family[] = [
  { title: 'Arithmetic', functions: ARITHMETIC },
  { title: 'Comparison and logic', functions: [...COMPARISON, ...LOGIC] },
  { title: 'Conditional', functions: CONDITIONAL },
  { title: 'Types and errors', functions: TYPES_AND_ERRORS },
  { title: 'Maths', functions: MATHS },
  { title: 'Bitwise', functions: BITWISE },
];
