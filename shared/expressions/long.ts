/** Checked arithmetic on 64-bit integers. It stays in plain numbers for as long as they are exact. */
import { evaluationFailed, type TidemarkError } from '../query/errors.ts';
import type { IntegralKind } from '../query/types.ts';
import { toLong, type Long } from '../query/values.ts';

export const MIN_LONG = -(2n ** 63n);
export const MAX_LONG = 2n ** 63n - 1n;

export const INTEGRAL_BITS: Record<IntegralKind, number> = { tinyint: 8, smallint: 16, int: 32, bigint: 64 };

/** Tests whether a whole number lies in the range of the type. */
export function rangeTest(kind: IntegralKind): (value: Long) => boolean {
  const limit = 2 ** (INTEGRAL_BITS[kind] - 1);
  return (value) => value >= -limit && value < limit;
}

export function overflow(kind: string): TidemarkError {
  return evaluationFailed('ARITHMETIC_OVERFLOW', `The result does not fit ${kind}.`);
}

export function checkedLong(value: bigint): Long {
  if (value < MIN_LONG || value > MAX_LONG) throw overflow('bigint');
  return toLong(value);
}

/** Keeps the low 64 bits, as Java's arithmetic does. */
export function wrappedLong(value: bigint): Long {
  return toLong(BigInt.asIntN(64, value));
}

/** The nearest value in range, as Java's conversions give. */
export function saturatedLong(value: bigint): Long {
  if (value > MAX_LONG) return MAX_LONG;
  return value < MIN_LONG ? MIN_LONG : toLong(value);
}

/** Drops the fraction and saturates, with 0 for NaN. */
export function doubleToLong(value: number): Long {
  if (Number.isNaN(value)) return 0;
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return Math.trunc(value) + 0;
  return saturatedLong(BigInt(Math.min(Math.max(value, -(2 ** 63)), 2 ** 63)));
}

export function addLong(a: Long, b: Long): Long {
  if (typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(a + b)) return a + b;
  return checkedLong(BigInt(a) + BigInt(b));
}

export function subtractLong(a: Long, b: Long): Long {
  if (typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(a - b)) return a - b;
  return checkedLong(BigInt(a) - BigInt(b));
}

export function multiplyLong(a: Long, b: Long): Long {
  // Adding zero turns -0, which no integer may be, into 0.
  if (typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(a * b)) return a * b + 0;
  return checkedLong(BigInt(a) * BigInt(b));
}

/** Has the sign of the dividend. */
export function remainderLong(a: Long, b: Long): Long {
  return typeof a === 'number' && typeof b === 'number' ? (a % b) + 0 : toLong(BigInt(a) % BigInt(b));
}

/** Rounds towards zero. */
export function divideLong(a: Long, b: Long): Long {
  if (typeof a === 'number' && typeof b === 'number') return (a - (a % b)) / b + 0;
  return checkedLong(BigInt(a) / BigInt(b));
}

/** Rounds down. The divisor is positive. */
export function floorDivideLong(a: Long, divisor: number): Long {
  const quotient = divideLong(a, divisor);
  return remainderLong(a, divisor) < 0 ? subtractLong(quotient, 1) : quotient;
}
