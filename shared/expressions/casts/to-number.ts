import { BIGINT, DOUBLE, INT, type DataType, type DecimalType } from '../../query/types.ts';
import { MICROS_PER_SECOND, toLong, type Long, type Value } from '../../query/values.ts';
import { UNIT_SIZES } from '../intervals.ts';
import { divideLong, doubleToLong, floorDivideLong, INTEGRAL_BITS, rangeTest } from '../long.ts';
import { decimalToDouble, fitDecimal, parseDecimal, powerOfTen } from '../numbers/decimal.ts';
import { formatDouble } from '../numbers/float-text.ts';
import { isFloating, isIntegral, isInterval, type IntegralType, type IntervalType } from '../type-tests.ts';
import { outOfRange, unchanged, type Conversion } from './conversion.ts';

export function toNumber(from: DataType, to: DataType): Conversion | undefined {
  if (from.kind === 'boolean') return via(Number, toNumber(INT, to));
  if (from.kind === 'timestamp') return fromTimestamp(to);
  if (isInterval(from)) return fromInterval(from, to);
  if (isIntegral(to)) return toIntegral(from, to);
  return to.kind === 'decimal' ? toDecimal(from, to) : toFloating(from, to);
}

function via(first: Conversion, second: Conversion | undefined): Conversion | undefined {
  return second && ((value): Value => second(first(value) as never));
}

function fromTimestamp(to: DataType): Conversion | undefined {
  if (to.kind === 'decimal') return (micros: Long) => fitDecimal(BigInt(micros), 6, to);
  if (isIntegral(to)) return via((micros: Long) => floorDivideLong(micros, MICROS_PER_SECOND), toNumber(BIGINT, to));
  return via((micros: Long) => Number(micros) / MICROS_PER_SECOND, toNumber(DOUBLE, to));
}

/** An interval counts in its last unit. */
function fromInterval(from: IntervalType, to: DataType): Conversion | undefined {
  if (isFloating(to)) return undefined;
  if (to.kind === 'decimal' && from.to === 'second') return (micros: Long) => fitDecimal(BigInt(micros), 6, to);
  const unit = Number(UNIT_SIZES[from.to]);
  return via((value: Long) => divideLong(value, unit), toNumber(BIGINT, to));
}

function toIntegral(from: DataType, to: IntegralType): Conversion | undefined {
  const inRange = rangeTest(to.kind);
  const checked = (value: Long): Long => {
    if (inRange(value)) return value;
    throw outOfRange(String(value), to);
  };
  if (isIntegral(from)) return INTEGRAL_BITS[from.kind] <= INTEGRAL_BITS[to.kind] ? unchanged : checked;
  if (from.kind === 'decimal') return (unscaled: bigint) => checked(toLong(unscaled / powerOfTen(from.scale)));
  if (!isFloating(from)) return undefined;
  return (value: number) => {
    // 2^63 is let through, because it is the double nearest to the largest bigint.
    if (Math.abs(value) <= 2 ** 63) return checked(doubleToLong(value));
    throw outOfRange(formatDouble(value), to);
  };
}

function toDecimal(from: DataType, to: DecimalType): Conversion | undefined {
  if (isIntegral(from)) return (value: Long) => fitDecimal(BigInt(value), 0, to);
  if (from.kind === 'decimal') return (unscaled: bigint) => fitDecimal(unscaled, from.scale, to);
  if (!isFloating(from)) return undefined;
  return (value: number) => {
    if (!Number.isFinite(value)) return null;
    const text = formatDouble(value);
    const unscaled = parseDecimal(text, to);
    if (unscaled === undefined) throw outOfRange(text, to);
    return unscaled;
  };
}

function toFloating(from: DataType, to: DataType): Conversion | undefined {
  const double = toDouble(from);
  return to.kind === 'float' ? double && via(double, Math.fround) : double;
}

function toDouble(from: DataType): Conversion | undefined {
  if (from.kind === 'bigint') return Number;
  if (from.kind === 'decimal') return (unscaled: bigint) => decimalToDouble(unscaled, from.scale);
  return isIntegral(from) || isFloating(from) ? unchanged : undefined;
}
