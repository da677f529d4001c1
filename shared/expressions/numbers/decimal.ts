/** Decimals as unscaled bigints: 19.99 at scale 2 is 1999n. */
import { evaluationFailed } from '../../query/errors.ts';
import { typeName, type DecimalType } from '../../query/types.ts';

/** Divides by a positive divisor, and decides what becomes of the remainder. */
export type Rounding = (dividend: bigint, divisor: bigint) => bigint;

const POWERS_OF_TEN = Array.from({ length: 80 }, (_, exponent) => 10n ** BigInt(exponent));

export function powerOfTen(exponent: number): bigint {
  return POWERS_OF_TEN[exponent] ?? 10n ** BigInt(exponent);
}

export function magnitude(value: bigint): bigint {
  return value < 0n ? -value : value;
}

/** Halves go away from zero. The divisor may have either sign. */
export function divideHalfUp(dividend: bigint, divisor: bigint): bigint {
  const size = magnitude(divisor);
  const rounded = (2n * magnitude(dividend) + size) / (2n * size);
  return dividend < 0n === divisor < 0n ? rounded : -rounded;
}

export function divideHalfEven(dividend: bigint, divisor: bigint): bigint {
  const truncated = dividend / divisor;
  const isTie = 2n * magnitude(dividend % divisor) === divisor;
  return isTie && truncated % 2n === 0n ? truncated : divideHalfUp(dividend, divisor);
}

export function divideFloor(dividend: bigint, divisor: bigint): bigint {
  return dividend / divisor - (dividend % divisor < 0n ? 1n : 0n);
}

export function divideCeiling(dividend: bigint, divisor: bigint): bigint {
  return -divideFloor(-dividend, divisor);
}

export function rescale(unscaled: bigint, from: number, to: number, divide: Rounding = divideHalfUp): bigint {
  if (from === to) return unscaled;
  return from < to ? unscaled * powerOfTen(to - from) : divide(unscaled, powerOfTen(from - to));
}

export function fitsPrecision(unscaled: bigint, precision: number): boolean {
  return magnitude(unscaled) < powerOfTen(precision);
}

/** Rounds a value of the given scale to the type, and fails the row if it is too large. */
export function fitDecimal(unscaled: bigint, scale: number, type: DecimalType): bigint {
  const result = rescale(unscaled, scale, type.scale);
  if (fitsPrecision(result, type.precision)) return result;
  const message = `${formatDecimal(unscaled, scale)} does not fit ${typeName(type)}.`;
  throw evaluationFailed('NUMERIC_VALUE_OUT_OF_RANGE', message);
}

/** All its digits, and no exponent. */
export function formatDecimal(unscaled: bigint, scale: number): string {
  if (scale <= 0) return String(unscaled * powerOfTen(-scale));
  const digits = String(magnitude(unscaled)).padStart(scale + 1, '0');
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

export function decimalToDouble(unscaled: bigint, scale: number): number {
  const value = Number(unscaled);
  // Both sides of this division are exact, so it is rounded once.
  if (scale <= 22 && scale >= 0 && Number.isSafeInteger(value)) return value / Number(powerOfTen(scale));
  return Number(`${unscaled}e${-scale}`);
}

export interface ScaledNumber {
  readonly unscaled: bigint;
  /** Negative for a number such as 1e3. */
  readonly scale: number;
}

const DECIMAL_TEXT = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;

/** Reads text such as `-1.50` or `2e-3` exactly. */
export function readDecimal(text: string): ScaledNumber | undefined {
  const match = DECIMAL_TEXT.exec(text);
  if (!match) return undefined;
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  return { unscaled: BigInt(`${sign}${whole}${fraction}`), scale: fraction.length - Number(exponent) };
}

/** Text as an unscaled value of the type, rounded half up. Undefined if it is no number, or too large. */
export function parseDecimal(text: string, type: DecimalType): bigint | undefined {
  const number = readDecimal(text);
  if (!number) return undefined;
  // An absurd exponent is settled without raising ten to it.
  if (number.unscaled === 0n || number.scale - type.scale > text.length) return 0n;
  if (-number.scale > type.precision) return undefined;
  const unscaled = rescale(number.unscaled, number.scale, type.scale);
  return fitsPrecision(unscaled, type.precision) ? unscaled : undefined;
}
