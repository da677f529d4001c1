// Dates and timestamps as casts read and write them.
import { type Long, millisToMicros } from '../../query/values.ts';
import {
  civilFromDays,
  clockFromMicros,
  daysFromCivil,
  isValidDate,
  microsFromClock,
  microsOfDay,
  microsToDays,
  tryDaysToMicros,
} from './calendar.ts';
import { localToUtc, resolveZone, UTC, utcToLocal, type Zone } from './zones.ts';

const DATE = /^([+-]?\d{4,7})(?:-(\d\d?)(?:-(\d\d?)(?:[ T].*)?)?)?$/s;
const DATE_THEN_TIME = /^([+-]?\d{4,6})(?:-(\d\d?)(?:-(\d\d?)(?:[ T](.+))?)?)?$/s;
const TIME = /^(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.(\d*))?(\D.*)?)?)?$/s;
const TIME_ALONE = /^(?:T|\d\d?:)/;

interface ZonedTime {
  /** Microseconds, on the zone's clocks. */
  readonly local: Long;
  readonly zone: Zone;
}

const isBlank = (code: number): boolean => code <= 0x20 || code === 0x7f;

/** Drops the spaces and control characters that a cast ignores. */
export function trimBlanks(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isBlank(text.charCodeAt(start))) start++;
  while (end > start && isBlank(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

/** The microseconds in the digits after a decimal point. Further digits are dropped. */
export function fractionToMicros(digits: string): number {
  return Number(digits.slice(0, 6).padEnd(6, '0'));
}

function daysOf(match: RegExpExecArray): number | undefined {
  const [year, month, day] = [Number(match[1]), Number(match[2] ?? 1), Number(match[3] ?? 1)];
  return isValidDate(year, month, day) ? daysFromCivil(year, month, day) : undefined;
}

function parseTime(text: string): { time: number; zone: Zone } | undefined {
  const match = TIME.exec(text);
  if (!match) return undefined;
  const [hour, minute, second] = [Number(match[1]), Number(match[2] ?? 0), Number(match[3] ?? 0)];
  const zone = match[5] === undefined ? UTC : resolveZone(match[5].trim());
  if (hour > 23 || minute > 59 || second > 59 || !zone) return undefined;
  return { time: microsFromClock({ hour, minute, second, micro: fractionToMicros(match[4] ?? '') }), zone };
}

function parseZonedTime(text: string): ZonedTime | undefined {
  const match = DATE_THEN_TIME.exec(text);
  if (!match) return undefined;
  const days = daysOf(match);
  const clock = parseTime(match[4] ?? '0');
  if (days === undefined || !clock) return undefined;
  const local = tryDaysToMicros(days, clock.time);
  return local === undefined ? undefined : { local, zone: clock.zone };
}

function parseTimeToday(text: string, nowMs: number): ZonedTime | undefined {
  const clock = parseTime(text.replace(/^T/, ''));
  if (!clock) return undefined;
  const local = tryDaysToMicros(microsToDays(utcToLocal(millisToMicros(nowMs), clock.zone)), clock.time);
  return local === undefined ? undefined : { local, zone: clock.zone };
}

export function parseDate(text: string): number | undefined {
  const match = DATE.exec(trimBlanks(text));
  const days = match ? daysOf(match) : undefined;
  return days !== undefined && days === (days | 0) ? days : undefined;
}

/** A time with no date is today's, and is read only if `nowMs` is given. */
export function parseTimestamp(text: string, nowMs?: number): Long | undefined {
  const trimmed = trimBlanks(text);
  const isToday = nowMs !== undefined && TIME_ALONE.test(trimmed);
  const parsed = isToday ? parseTimeToday(trimmed, nowMs) : parseZonedTime(trimmed);
  return parsed && localToUtc(parsed.local, parsed.zone);
}

/** A zone in the text must be valid, and is then ignored. */
export function parseTimestampNtz(text: string): Long | undefined {
  return parseZonedTime(trimBlanks(text))?.local;
}

export function zeroPad(value: number, width: number): string {
  return value < 0 ? `-${zeroPad(-value, width)}` : String(value).padStart(width, '0');
}

/** A point and the digits of a fraction of a second, or nothing for none. */
export function formatFraction(micro: number): string {
  return micro === 0 ? '' : `.${zeroPad(micro, 6).replace(/0+$/, '')}`;
}

export function formatDate(days: number): string {
  const { year, month, day } = civilFromDays(days);
  return `${year > 9999 ? '+' : ''}${zeroPad(year, 4)}-${zeroPad(month, 2)}-${zeroPad(day, 2)}`;
}

export function formatTimestamp(micros: Long): string {
  const { hour, minute, second, micro } = clockFromMicros(microsOfDay(micros));
  const time = `${zeroPad(hour, 2)}:${zeroPad(minute, 2)}:${zeroPad(second, 2)}${formatFraction(micro)}`;
  return `${formatDate(microsToDays(micros))} ${time}`;
}
