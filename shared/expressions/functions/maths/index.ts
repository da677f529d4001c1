import type { FunctionDefinition } from '../../define.ts';
import { RANDOM } from './random.ts';
import { REAL } from './real.ts';
import { ROUNDING } from './rounding.ts';
import { WHOLE } from './whole.ts';

export const MATHS: readonly FunctionDefinition[] = [...ROUNDING, ...REAL, ...WHOLE, ...RANDOM];
