import { invalidQuery } from '../../query/errors.ts';
import type { Expr } from '../../query/expr.ts';
import { arrayOf, DOUBLE, type DataType } from '../../query/types.ts';
import type { Value } from '../../query/values.ts';
import { oneOf } from '../parameters.ts';
import { requireConstant } from '../signature.ts';

export const FRACTIONS = oneOf(DOUBLE, arrayOf(DOUBLE));

/** The percentiles that were asked for: one, or an array of them. */
export interface Fractions {
  resultType(element: DataType): DataType;
  answer(percentile: (fraction: number) => Value): Value;
}

export function readFractions(name: string, arg: Expr): Fractions {
  const value = requireConstant(`The percentage of ${name}`, arg);
  // Spark reads a null in the array as 0.
  const fractions = (Array.isArray(value) ? value.map((item: Value) => item ?? 0) : [value]) as number[];
  if (value === null || fractions.some((fraction) => !(fraction >= 0 && fraction <= 1))) {
    throw invalidQuery(`The percentage of ${name} must be from 0 to 1.`);
  }
  if (!Array.isArray(value)) {
    return { resultType: (element) => element, answer: (percentile) => percentile(fractions[0]!) };
  }
  return { resultType: arrayOf, answer: (percentile) => (fractions.length === 0 ? null : fractions.map(percentile)) };
}
