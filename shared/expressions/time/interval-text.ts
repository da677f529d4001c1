// Intervals as casts read and write them: INTERVAL '1 02:03:04.5' DAY TO SECOND, INTERVAL '1-2' YEAR TO MONTH.
import type { DayTimeUnit, YearMonthUnit } from '../../query/types.ts';
import { type Long, toLong } from '../../query/values.ts';
import { INTERVAL_UNITS, type IntervalUnit, UNIT_SIZES } from '../intervals.ts';
import { formatFraction, fractionToMicros, trimBlanks } from './text.ts';

interface Units<Unit> {
  readonly from: Unit;
  readonly to: Unit;
}

/** What stands between a field and the one before it. */
const SEPARATORS: Record<IntervalUnit, string> = { year: '', month: '-', day: '', hour: ' ', minute: ':', second: ':' };

const PARTS = INTERVAL_UNITS.map((unit) => ({ unit, size: UNIT_SIZES[unit], separator: SEPARATORS[unit] }));

const LITERAL = /^INTERVAL\s+([+-]?)'([^']*)'\s+(\w+)(?:\s+TO\s+(\w+))?$/i;

function partsOf({ from, to }: Units<string>): typeof PARTS {
  const indexOf = (unit: string): number => PARTS.findIndex((part) => part.unit === unit);
  return PARTS.slice(indexOf(from), indexOf(to) + 1);
}

function format(value: Long, units: Units<string>): string {
  let rest = BigInt(value < 0 ? -value : value);
  let text = value < 0 ? '-' : '';
  for (const { unit, size, separator } of partsOf(units)) {
    const width = unit === 'year' || unit === 'month' || unit === 'day' ? 1 : 2;
    text += (unit === units.from ? '' : separator) + String(rest / size).padStart(width, '0');
    rest %= size;
  }
  if (units.to === 'second') text += formatFraction(Number(rest));
  const name = units.from === units.to ? units.from : `${units.from} to ${units.to}`;
  return `INTERVAL '${text}' ${name.toUpperCase()}`;
}

/** Reads what stands between a literal's quotes. */
function parseBody(body: string, units: Units<string>): bigint | undefined {
  const parts = partsOf(units);
  const fields = parts.map((part, index) => (index === 0 ? '(\\d{1,19})' : `${part.separator}(\\d{1,2})`));
  const fraction = units.to === 'second' ? '(?:\\.(\\d{1,9}))?' : '';
  const match = new RegExp(`^([+-]?)${fields.join('')}${fraction}$`).exec(body);
  if (!match) return undefined;
  let total = BigInt(fractionToMicros(match[parts.length + 2] ?? ''));
  for (const [index, part] of parts.entries()) {
    const amount = BigInt(match[index + 2] ?? 0) * part.size;
    const larger = parts[index - 1];
    if (larger && amount >= larger.size) return undefined;
    total += amount;
  }
  return match[1] === '-' ? -total : total;
}

function parse(text: string, units: Units<string>, bits: number): Long | undefined {
  const trimmed = trimBlanks(text);
  const [, sign, body = trimmed, from = units.from, to] = LITERAL.exec(trimmed) ?? [];
  const last = to ?? (sign === undefined ? units.to : from);
  if (from.toLowerCase() !== units.from || last.toLowerCase() !== units.to) return undefined;
  const amount = parseBody(body, units);
  if (amount === undefined) return undefined;
  const value = sign === '-' ? -amount : amount;
  return BigInt.asIntN(bits, value) === value ? toLong(value) : undefined;
}

export function formatDayTimeInterval(micros: Long, units: Units<DayTimeUnit>): string {
  return format(micros, units);
}

export function formatYearMonthInterval(months: number, units: Units<YearMonthUnit>): string {
  return format(months, units);
}

/** Takes a whole literal with the same units, or just what stands between its quotes. */
export function parseDayTimeInterval(text: string, units: Units<DayTimeUnit>): Long | undefined {
  return parse(text, units, 64);
}

export function parseYearMonthInterval(text: string, units: Units<YearMonthUnit>): number | undefined {
  return parse(text, units, 32) as number | undefined;
}
