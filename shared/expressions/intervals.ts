/** The units of intervals, and the ISO 8601 text in which users meet them. */
import { DAY_TIME_INTERVAL, YEAR_MONTH_INTERVAL } from '../query/types.ts';
import type { DataType, DayTimeUnit, YearMonthUnit } from '../query/types.ts';
import { toLong, type Long } from '../query/values.ts';
import { overflow, rangeTest } from './long.ts';
import { formatDecimal } from './numbers/decimal.ts';
import type { IntervalType } from './type-tests.ts';

export type IntervalUnit = DayTimeUnit | YearMonthUnit;

/** In months for the first two, and in microseconds for the rest. */
export const UNIT_SIZES: Record<IntervalUnit, bigint> = {
  year: 12n,
  month: 1n,
  day: 86_400_000_000n,
  hour: 3_600_000_000n,
  minute: 60_000_000n,
  second: 1_000_000n,
};

export const INTERVAL_UNITS = Object.keys(UNIT_SIZES) as IntervalUnit[];

const IN_RANGE = { dayTimeInterval: rangeTest('bigint'), yearMonthInterval: rangeTest('int') };

/** The type of the same kind that has all its fields. */
export function widestInterval({ kind }: IntervalType): DataType {
  return kind === 'dayTimeInterval' ? DAY_TIME_INTERVAL : YEAR_MONTH_INTERVAL;
}

export function checkedInterval(amount: Long, kind: IntervalType['kind']): Long {
  if (IN_RANGE[kind](amount)) return amount;
  throw overflow('an interval');
}

/** The value in the form of its type, or undefined if it is out of range. */
export function intervalValue(amount: bigint, kind: IntervalType['kind']): Long | undefined {
  return IN_RANGE[kind](amount) ? toLong(amount) : undefined;
}

export function secondsText(micros: bigint): string {
  return formatDecimal(micros, 6).replace(/\.?0+$/, '');
}

export function secondsToMicros(text: string): bigint {
  const [whole = '', fraction = ''] = text.split('.');
  return BigInt(whole + fraction.padEnd(6, '0').slice(0, 6));
}

/** Such as `P1Y2M` or `PT26H30M`. As in Java's `Period` and `Duration`, each field carries the sign. */
export function formatIsoInterval(value: Long, kind: IntervalType['kind']): string {
  const amount = BigInt(value);
  const field = (count: bigint | string, letter: string): string => (String(count) === '0' ? '' : `${count}${letter}`);
  if (kind === 'yearMonthInterval') return `P${field(amount / 12n, 'Y') + field(amount % 12n, 'M') || '0D'}`;
  const { hour, minute } = UNIT_SIZES;
  const seconds = field(secondsText(amount % minute), 'S');
  return `PT${field(amount / hour, 'H') + field((amount % hour) / minute, 'M') + seconds || '0S'}`;
}

const ISO_YEAR_MONTH = /^(?<sign>-?)P(?=.)(?:(?<year>-?\d+)Y)?(?:(?<month>-?\d+)M)?(?:0D)?$/;
const ISO_DAY_TIME =
  /^(?<sign>-?)P(?=.)(?:(?<day>-?\d+)D)?(?:T(?=.)(?:(?<hour>-?\d+)H)?(?:(?<minute>-?\d+)M)?(?:(?<second>-?\d+(?:\.\d+)?)S)?)?$/;

export function parseIsoInterval(text: string, kind: IntervalType['kind']): Long | undefined {
  const fields = (kind === 'dayTimeInterval' ? ISO_DAY_TIME : ISO_YEAR_MONTH).exec(text)?.groups;
  if (!fields) return undefined;
  let total = 0n;
  for (const unit of INTERVAL_UNITS) {
    const field = fields[unit] ?? '0';
    total += unit === 'second' ? secondsToMicros(field) : BigInt(field) * UNIT_SIZES[unit];
  }
  return intervalValue(fields.sign ? -total : total, kind);
}
