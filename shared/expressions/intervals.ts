/** Intervals as text: Spark's SQL form, and ISO 8601 for users. */
import type { DayTimeUnit, YearMonthUnit } from '../query/types.ts';
import { toLong, type Long } from '../query/values.ts';
import { rangeTest } from './long.ts';
import { formatDecimal, magnitude } from './numbers/decimal.ts';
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

/** What stands before a unit that is not the first. */
const SEPARATORS: Partial<Record<IntervalUnit, string>> = { month: '-', hour: ' ', minute: ':', second: ':' };

function unitsOf({ from, to }: IntervalType): IntervalUnit[] {
  return INTERVAL_UNITS.slice(INTERVAL_UNITS.indexOf(from), INTERVAL_UNITS.indexOf(to) + 1);
}

function qualifierOf({ from, to }: IntervalType): string {
  return (from === to ? from : `${from} to ${to}`).toUpperCase();
}

/** The value in the form of its type, or undefined if it is out of range. */
export function intervalValue(amount: bigint, kind: IntervalType['kind']): Long | undefined {
  return rangeTest(kind === 'dayTimeInterval' ? 'bigint' : 'int')(amount) ? toLong(amount) : undefined;
}

function secondsText(micros: bigint): string {
  return formatDecimal(micros, 6).replace(/\.?0+$/, '');
}

export function secondsToMicros(text: string): bigint {
  const [whole = '', fraction = ''] = text.split('.');
  return BigInt(whole + fraction.padEnd(6, '0').slice(0, 6));
}

/** Such as `INTERVAL '1 02:30' DAY TO MINUTE`. */
export function formatInterval(value: Long, type: IntervalType): string {
  let rest = magnitude(BigInt(value));
  let text = value < 0 ? '-' : '';
  for (const unit of unitsOf(type)) {
    const count = rest / UNIT_SIZES[unit];
    const isPadded = count < 10n && (unit === 'hour' || unit === 'minute' || unit === 'second');
    if (unit !== type.from) text += SEPARATORS[unit];
    text += (isPadded ? '0' : '') + (unit === 'second' ? secondsText(rest) : count);
    rest %= UNIT_SIZES[unit];
  }
  return `INTERVAL '${text}' ${qualifierOf(type)}`;
}

/** Reads what stands between the quotes, such as `-1 02:30`. */
export function parseIntervalFields(text: string, type: IntervalType): Long | undefined {
  const units = unitsOf(type);
  const fields = units.map((unit) => {
    const digits = unit === type.from ? '\\d{1,19}' : '\\d{1,2}';
    const fraction = unit === 'second' ? '(?:\\.\\d{1,9})?' : '';
    return `${unit === type.from ? '' : SEPARATORS[unit]}(${digits}${fraction})`;
  });
  const match = new RegExp(`^([+-]?)${fields.join('')}$`).exec(text.trim());
  if (!match) return undefined;
  let total = 0n;
  for (const [index, unit] of units.entries()) {
    const field = match[index + 2]!;
    const amount = unit === 'second' ? secondsToMicros(field) : BigInt(field) * UNIT_SIZES[unit];
    if (index > 0 && amount >= UNIT_SIZES[units[index - 1]!]) return undefined;
    total += amount;
  }
  return intervalValue(match[1] === '-' ? -total : total, type.kind);
}

/** What a cast reads: the fields alone, or all that `formatInterval` writes. */
export function parseInterval(text: string, type: IntervalType): Long | undefined {
  const match = /^interval\s+([+-]?)'([^']*)'\s+(.+)$/i.exec(text.trim());
  if (!match) return parseIntervalFields(text, type);
  const [, sign, fields, qualifier] = match;
  if (qualifier!.toUpperCase().replace(/\s+/g, ' ') !== qualifierOf(type)) return undefined;
  const value = parseIntervalFields(fields!, type);
  return value !== undefined && sign === '-' ? intervalValue(-BigInt(value), type.kind) : value;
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
