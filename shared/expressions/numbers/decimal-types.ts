/** The precision and scale that Spark gives to the result of working with decimals. */
import { decimalOf, type DataType, type DecimalType, type IntegralKind } from '../../query/types.ts';

export const MAX_PRECISION = 38;

/** A result that is too wide gives up fractional digits, but no further than this. */
const MIN_ADJUSTED_SCALE = 6;

const INTEGRAL_DIGITS: Record<IntegralKind, number> = { tinyint: 3, smallint: 5, int: 10, bigint: 20 };

/** The decimal that holds every value of an integral or decimal type. */
export function asDecimalType(type: DataType): DecimalType {
  return type.kind === 'decimal' ? type : decimalOf(INTEGRAL_DIGITS[type.kind as IntegralKind], 0);
}

/** For a function that takes only decimals: what a number of any type, or text, is cast to. */
export function decimalFor(type: DataType): DecimalType {
  if (type.kind === 'float') return decimalOf(14, 7);
  if (type.kind === 'double') return decimalOf(30, 15);
  return type.kind === 'string' || type.kind === 'void' ? decimalOf(MAX_PRECISION, 18) : asDecimalType(type);
}

export function boundedDecimal(precision: number, scale: number): DecimalType {
  return decimalOf(Math.min(precision, MAX_PRECISION), Math.min(scale, MAX_PRECISION));
}

export function wholeDigits(type: DecimalType): number {
  return type.precision - type.scale;
}

export function widerDecimalType(a: DecimalType, b: DecimalType): DecimalType {
  const whole = Math.max(wholeDigits(a), wholeDigits(b));
  const scale = Math.min(Math.max(a.scale, b.scale), MAX_PRECISION - whole);
  return decimalOf(whole + scale, scale);
}

function adjusted(whole: number, scale: number): DecimalType {
  if (whole + scale <= MAX_PRECISION) return decimalOf(whole + scale, scale);
  return decimalOf(MAX_PRECISION, Math.max(MAX_PRECISION - whole, Math.min(scale, MIN_ADJUSTED_SCALE)));
}

export function sumType(a: DecimalType, b: DecimalType): DecimalType {
  return adjusted(Math.max(wholeDigits(a), wholeDigits(b)) + 1, Math.max(a.scale, b.scale));
}

export function productType(a: DecimalType, b: DecimalType): DecimalType {
  return adjusted(wholeDigits(a) + wholeDigits(b) + 1, a.scale + b.scale);
}

export function quotientType(a: DecimalType, b: DecimalType): DecimalType {
  return adjusted(wholeDigits(a) + b.scale, Math.max(MIN_ADJUSTED_SCALE, a.scale + b.precision + 1));
}

export function remainderType(a: DecimalType, b: DecimalType): DecimalType {
  return adjusted(Math.min(wholeDigits(a), wholeDigits(b)), Math.max(a.scale, b.scale));
}
