// Counting and rounding in units of time.
import { evaluationFailed } from '../../../query/errors.ts';
import { MICROS_PER_DAY, MICROS_PER_SECOND, type Long } from '../../../query/values.ts';
import { addLong, divideLong, floorDivideLong, multiplyLong, subtractLong } from '../../long.ts';
import {
  addMonths,
  civilFromDays,
  daysFromCivil,
  daysToMicros,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
} from '../../time/calendar.ts';
import { microsOfDay, microsToDays, weekdayOf } from '../../time/calendar.ts';

/** Months have no fixed length, so a unit is a number of them or of microseconds. */
export type Unit = { readonly months: number } | { readonly micros: number };

const YEAR = { months: 12 };
const MONTH = { months: 1 };
const WEEK = { micros: 7 * MICROS_PER_DAY };
const DAY = { micros: MICROS_PER_DAY };

const COMMON_UNITS = {
  YEAR,
  QUARTER: { months: 3 },
  MONTH,
  WEEK,
  DAY,
  HOUR: { micros: MICROS_PER_HOUR },
  MINUTE: { micros: MICROS_PER_MINUTE },
  SECOND: { micros: MICROS_PER_SECOND },
  MILLISECOND: { micros: 1000 },
  MICROSECOND: { micros: 1 },
};

export const COUNTING_UNITS: ReadonlyMap<string, Unit> = new Map(Object.entries(COMMON_UNITS));
export const ADDING_UNITS: ReadonlyMap<string, Unit> = new Map([...COUNTING_UNITS, ['DAYOFYEAR', DAY]]);
export const TRUNCATING_UNITS: ReadonlyMap<string, Unit> = new Map(
  Object.entries({ ...COMMON_UNITS, YYYY: YEAR, YY: YEAR, MM: MONTH, MON: MONTH, DD: DAY }),
);

export function checkedDate(days: number): number {
  if (days === (days | 0)) return days;
  throw evaluationFailed('DATETIME_OVERFLOW', 'The result is too far for a date.');
}

export function addUnits(micros: Long, count: Long, unit: Unit): Long {
  if ('micros' in unit) return addLong(micros, multiplyLong(count, unit.micros));
  return daysToMicros(checkedDate(addMonths(microsToDays(micros), Number(count) * unit.months)), microsOfDay(micros));
}

/** The whole units from `start` to `end`. */
export function unitsBetween(start: Long, end: Long, unit: Unit): Long {
  if ('micros' in unit) return divideLong(subtractLong(end, start), unit.micros);
  const [from, to] = [civilFromDays(microsToDays(start)), civilFromDays(microsToDays(end))];
  const months = (to.year - from.year) * 12 + to.month - from.month;
  const rest = Math.sign(to.day - from.day || microsOfDay(end) - microsOfDay(start));
  return divideLong(rest === -Math.sign(months) ? months + rest : months, unit.months);
}

/** Null for a unit shorter than a week. */
export function truncateDate(days: number, unit: Unit): number | null {
  if ('micros' in unit) return unit === WEEK ? days - weekdayOf(days) : null;
  const { year, month } = civilFromDays(days);
  return daysFromCivil(year, month - ((month - 1) % unit.months), 1);
}

export function truncateTimestamp(micros: Long, unit: Unit): Long {
  if ('micros' in unit && unit !== WEEK) return multiplyLong(floorDivideLong(micros, unit.micros), unit.micros);
  return daysToMicros(truncateDate(microsToDays(micros), unit)!);
}
