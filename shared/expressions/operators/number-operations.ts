/** What each arithmetic operator does to two numbers of one kind. None is given a zero divisor. */
import type { DataType, DecimalType, IntegralKind } from '../../query/types.ts';
import type { Long } from '../../query/values.ts';
import type { Operation } from '../evaluators.ts';
import { addLong, multiplyLong, overflow, rangeTest, remainderLong, subtractLong } from '../long.ts';
import { productType, quotientType, remainderType, sumType } from '../numbers/decimal-types.ts';
import { divideHalfUp, fitDecimal, rescale } from '../numbers/decimal.ts';

type Binary<T> = (a: T, b: T) => T;

export interface NumberOperation {
  readonly double: Binary<number>;
  /** Absent where integers are worked on as doubles. */
  readonly long?: Binary<Long>;
  readonly decimalType: (a: DecimalType, b: DecimalType) => DecimalType;
  readonly decimal: (a: DecimalType, b: DecimalType, result: DecimalType) => Binary<bigint>;
  /** Spark's name for the failure, for an operator that divides. */
  readonly byZero?: string;
}

/** Works on two decimals once they have the same scale. */
function aligned(operate: Binary<bigint>): NumberOperation['decimal'] {
  return (left, right, result) => {
    const scale = Math.max(left.scale, right.scale);
    return (a, b) => fitDecimal(operate(rescale(a, left.scale, scale), rescale(b, right.scale, scale)), scale, result);
  };
}

export const ADD: NumberOperation = {
  double: (a, b) => a + b,
  long: addLong,
  decimalType: sumType,
  decimal: aligned((a, b) => a + b),
};

export const SUBTRACT: NumberOperation = {
  double: (a, b) => a - b,
  long: subtractLong,
  decimalType: sumType,
  decimal: aligned((a, b) => a - b),
};

export const MULTIPLY: NumberOperation = {
  double: (a, b) => a * b,
  long: multiplyLong,
  decimalType: productType,
  decimal: (left, right, result) => (a, b) => fitDecimal(a * b, left.scale + right.scale, result),
};

export const DIVIDE: NumberOperation = {
  double: (a, b) => a / b,
  decimalType: quotientType,
  decimal: (left, right, result) => {
    const scale = Math.max(left.scale, result.scale + right.scale);
    return (a, b) => {
      const quotient = divideHalfUp(rescale(a, left.scale, scale), rescale(b, right.scale, scale - result.scale));
      return fitDecimal(quotient, result.scale, result);
    };
  },
  byZero: 'DIVIDE_BY_ZERO',
};

export const REMAINDER: NumberOperation = {
  double: (a, b) => a % b,
  long: remainderLong,
  decimalType: remainderType,
  decimal: aligned((a, b) => a % b),
  byZero: 'REMAINDER_BY_ZERO',
};

export const POSITIVE_REMAINDER: NumberOperation = {
  ...REMAINDER,
  double: (a, b) => (a % b < 0 ? ((a % b) + b) % b : a % b),
  long: (a, b) => {
    const remainder = remainderLong(a, b);
    return remainder < 0 && b > 0 ? addLong(remainder, b) : remainder;
  },
  decimal: aligned((a, b) => (a % b < 0n ? ((a % b) + b) % b : a % b)),
};

/** For operands and a result that all have the given type, which is not a decimal. */
export function operationOn(type: DataType, { double, long }: NumberOperation): Operation {
  if (type.kind === 'double') return double;
  if (type.kind === 'float') return (a: number, b: number) => Math.fround(double(a, b));
  if (type.kind === 'bigint') return long!;
  const inRange = rangeTest(type.kind as IntegralKind);
  return (a: number, b: number) => {
    // Adding zero turns -0 into 0.
    const result = double(a, b) + 0;
    if (inRange(result)) return result;
    throw overflow(type.kind);
  };
}
