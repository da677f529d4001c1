import { TIMESTAMP, type DataType } from '../../query/types.ts';
import { MICROS_PER_DAY, MICROS_PER_SECOND, type Long } from '../../query/values.ts';
import { intervalValue, UNIT_SIZES } from '../intervals.ts';
import { doubleToLong, floorDivideLong, multiplyLong, saturatedLong, wrappedLong } from '../long.ts';
import { formatDecimal, powerOfTen, rescale } from '../numbers/decimal.ts';
import { formatDouble } from '../numbers/float-text.ts';
import { isDatetime, isFloating, isIntegral, type IntervalType } from '../type-tests.ts';
import { malformed, outOfRange, unchanged, type Conversion } from './conversion.ts';

/** The session's zone is UTC, so a timestamp and its wall-clock time are the same number. */
export function toDatetime(from: DataType, to: DataType): Conversion | undefined {
  if (!isDatetime(from)) return to.kind === 'timestamp' ? fromSeconds(from) : undefined;
  if (from.kind === 'date') return (days: number) => multiplyLong(days, MICROS_PER_DAY);
  return to.kind === 'date' ? (micros: Long) => floorDivideLong(micros, MICROS_PER_DAY) : unchanged;
}

function fromSeconds(from: DataType): Conversion | undefined {
  if (isIntegral(from)) return (seconds: Long) => saturatedLong(BigInt(seconds) * UNIT_SIZES.second);
  if (from.kind === 'decimal') {
    return (unscaled: bigint) => wrappedLong((unscaled * UNIT_SIZES.second) / powerOfTen(from.scale));
  }
  if (!isFloating(from)) return undefined;
  return (seconds: number) => {
    if (!Number.isFinite(seconds)) throw malformed(String(seconds), TIMESTAMP);
    const micros = seconds * MICROS_PER_SECOND;
    if (Math.abs(micros) > 2 ** 63) throw outOfRange(formatDouble(seconds), TIMESTAMP);
    return doubleToLong(micros);
  };
}

/** A number counts the interval's last unit. Only seconds keep a fraction. */
export function toInterval(from: DataType, to: IntervalType): Conversion | undefined {
  const unit = UNIT_SIZES[to.to];
  if (from.kind === to.kind) {
    return to.to === 'second' ? unchanged : (value: Long) => saturatedLong((BigInt(value) / unit) * unit);
  }
  if (!isIntegral(from) && from.kind !== 'decimal') return undefined;
  const scale = from.kind === 'decimal' ? from.scale : 0;
  return (count: Long) => {
    const value = intervalValue(rescale(BigInt(count) * unit, scale, 0), to.kind);
    if (value === undefined) throw outOfRange(formatDecimal(BigInt(count), scale), to);
    return value;
  };
}
