// The proleptic Gregorian calendar, on days and microseconds since 1970. `Date` cannot hold all of Spark's range.
import { evaluationFailed } from '../../query/errors.ts';
import { type Long, MICROS_PER_DAY, MICROS_PER_SECOND, toLong } from '../../query/values.ts';

export const SECONDS_PER_DAY = 86_400;
export const MICROS_PER_MINUTE = 60 * MICROS_PER_SECOND;
export const MICROS_PER_HOUR = 60 * MICROS_PER_MINUTE;

export const MONTH_NAMES =
  'January February March April May June July August September October November December'.split(' ');
export const WEEKDAY_NAMES = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');

const BIG_MICROS_PER_DAY = BigInt(MICROS_PER_DAY);
const DAYS_PER_400_YEARS = 146_097;
/** Years are counted from 1 March of year 0, which puts each leap day at the end of its year. */
const DAYS_BEFORE_1970 = 719_468;

export interface CivilDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

export interface ClockTime {
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly micro: number;
}

/** The remainder that is never negative. */
export function floorMod(value: number, divisor: number): number {
  return ((value % divisor) + divisor) % divisor;
}

function isLeapYear(year: number): boolean {
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
}

export function daysInMonth(year: number, month: number): number {
  if (month === 2) return isLeapYear(year) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

export function isValidDate(year: number, month: number, day: number): boolean {
  return month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
}

function daysBeforeYear(year: number): number {
  return year * 365 + Math.floor(year / 4) - Math.floor(year / 100) + Math.floor(year / 400);
}

function daysBeforeMonth(monthsSinceMarch: number): number {
  return Math.floor((153 * monthsSinceMarch + 2) / 5);
}

export function daysFromCivil(year: number, month: number, day: number): number {
  const marchYear = month > 2 ? year : year - 1;
  return daysBeforeYear(marchYear) + daysBeforeMonth((month + 9) % 12) + day - 1 - DAYS_BEFORE_1970;
}

export function civilFromDays(days: number): CivilDate {
  const elapsed = days + DAYS_BEFORE_1970;
  let marchYear = Math.floor(((elapsed + 2) * 400) / DAYS_PER_400_YEARS);
  if (daysBeforeYear(marchYear) > elapsed) marchYear--;
  const dayInYear = elapsed - daysBeforeYear(marchYear);
  const monthsSinceMarch = Math.floor((5 * dayInYear + 2) / 153);
  const month = ((monthsSinceMarch + 2) % 12) + 1;
  return { year: month > 2 ? marchYear : marchYear + 1, month, day: dayInYear - daysBeforeMonth(monthsSinceMarch) + 1 };
}

/** Monday is 0. */
export function weekdayOf(days: number): number {
  return floorMod(days + 3, 7);
}

export function dayOfYear(days: number): number {
  return days - daysFromCivil(civilFromDays(days).year, 1, 1) + 1;
}

/** An ISO week belongs to the year that holds its Thursday. */
export function isoWeekOf(days: number): { year: number; week: number } {
  const thursday = days - weekdayOf(days) + 3;
  return { year: civilFromDays(thursday).year, week: Math.ceil(dayOfYear(thursday) / 7) };
}

/** A day that the new month lacks becomes its last. */
export function addMonths(days: number, months: number): number {
  const date = civilFromDays(days);
  const total = date.year * 12 + date.month - 1 + months;
  const year = Math.floor(total / 12);
  const month = floorMod(total, 12) + 1;
  return daysFromCivil(year, month, Math.min(date.day, daysInMonth(year, month)));
}

export function microsOfDay(micros: Long): number {
  return floorMod(typeof micros === 'bigint' ? Number(micros % BIG_MICROS_PER_DAY) : micros, MICROS_PER_DAY);
}

export function microsToDays(micros: Long): number {
  if (typeof micros === 'bigint') return Number((micros - BigInt(microsOfDay(micros))) / BIG_MICROS_PER_DAY);
  return (micros - microsOfDay(micros)) / MICROS_PER_DAY;
}

/** Undefined beyond the range of a timestamp. `time` may be negative, or longer than a day. */
export function tryDaysToMicros(days: number, time: number): Long | undefined {
  const midnight = days * MICROS_PER_DAY;
  if (Number.isSafeInteger(midnight) && Number.isSafeInteger(midnight + time)) return midnight + time;
  const micros = BigInt(days) * BIG_MICROS_PER_DAY + BigInt(time);
  return BigInt.asIntN(64, micros) === micros ? toLong(micros) : undefined;
}

export function daysToMicros(days: number, time = 0): Long {
  const micros = tryDaysToMicros(days, time);
  if (micros === undefined) throw evaluationFailed('DATETIME_OVERFLOW', 'The result is too far for a timestamp.');
  return micros;
}

/** Splits a span that is not negative. The hour may pass 23. */
export function clockFromMicros(micros: number): ClockTime {
  const seconds = Math.floor(micros / MICROS_PER_SECOND);
  return {
    hour: Math.floor(seconds / 3600),
    minute: Math.floor(seconds / 60) % 60,
    second: seconds % 60,
    micro: micros % MICROS_PER_SECOND,
  };
}

export function microsFromClock({ hour, minute, second, micro }: ClockTime): number {
  return hour * MICROS_PER_HOUR + minute * MICROS_PER_MINUTE + second * MICROS_PER_SECOND + micro;
}
