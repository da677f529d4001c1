import type { FunctionDefinition } from '../../define.ts';
import { TIME_ARITHMETIC } from './arithmetic.ts';
import { TIME_CONVERSIONS } from './conversions.ts';
import { EPOCHS } from './epochs.ts';
import { FIELDS } from './fields.ts';
import { MAKING } from './making.ts';

export const DATETIME: readonly FunctionDefinition[] = [
  ...FIELDS,
  ...TIME_ARITHMETIC,
  ...TIME_CONVERSIONS,
  ...EPOCHS,
  ...MAKING,
];
