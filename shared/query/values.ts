/**
 * A value inside the engine. Each has one form, so `===` compares scalars, and none is changed once made.
 *
 * | Type                                  | Form                                   |
 * | ------------------------------------- | -------------------------------------- |
 * | tinyint, smallint, int, float, double | number                                 |
 * | bigint                                | Long                                   |
 * | decimal                               | bigint, unscaled: 19.99 is 1999n       |
 * | timestamp, timestamp_ntz              | Long, microseconds since 1970          |
 * | date                                  | number, days since 1970                |
 * | day-time, year-month interval         | Long, microseconds; number, months     |
 * | interval                              | [months, days, microseconds]           |
 * | binary                                | Uint8Array                             |
 * | array, struct                         | Value[], a struct's fields by position |
 * | map                                   | [key, value][], in order of insertion  |
 * | object                                | what user code returned                |
 */
export type Value = null | boolean | number | bigint | string | object;

export type Row = readonly Value[];

export type MapValue = readonly (readonly [Value, Value])[];

/** A 64-bit integer: a number while that is exact, which keeps the usual case fast, and a bigint only beyond. */
export type Long = number | bigint;

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

export function toLong(value: bigint): Long {
  return value >= -MAX_SAFE && value <= MAX_SAFE ? Number(value) : value;
}

export const MICROS_PER_MILLI = 1000;
export const MICROS_PER_SECOND = 1_000_000;
export const MICROS_PER_DAY = 86_400_000_000;

export function millisToMicros(millis: number): Long {
  const micros = millis * MICROS_PER_MILLI;
  return Number.isSafeInteger(micros) ? micros : BigInt(millis) * 1000n;
}

/** Rounds down, also before 1970. */
export function microsToMillis(micros: Long): number {
  if (typeof micros === 'bigint') return Number((micros - (((micros % 1000n) + 1000n) % 1000n)) / 1000n);
  return Math.floor(micros / MICROS_PER_MILLI);
}
