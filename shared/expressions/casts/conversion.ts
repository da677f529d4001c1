import { evaluationFailed, type TidemarkError } from '../../query/errors.ts';
import { typeName, type DataType } from '../../query/types.ts';
import type { Value } from '../../query/values.ts';

/** Casts a value that is not null. */
export type Conversion = (value: never) => Value;

/** For two types whose values have the same form. */
export const unchanged = (value: Value): Value => value;

const LONGEST_QUOTE = 100;

/** Text from an event, cut to a length that suits an error. */
export function shown(text: string): string {
  return text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE).toWellFormed()}…` : text;
}

export function malformed(text: string, to: DataType): TidemarkError {
  return evaluationFailed(
    'CAST_INVALID_INPUT',
    `'${shown(text)}' is not a valid ${typeName(to)}. try_cast gives null instead.`,
  );
}

export function outOfRange(text: string, to: DataType): TidemarkError {
  return evaluationFailed('CAST_OVERFLOW', `${text} does not fit ${typeName(to)}. try_cast gives null instead.`);
}
