// Each parser gives undefined for text that does not fit. Making one throws if its pattern is not valid.
import type { Long } from '../../query/values.ts';
import { memoize } from '../memoize.ts';
import {
  civilFromDays,
  daysFromCivil,
  isValidDate,
  microsFromClock,
  microsToDays,
  tryDaysToMicros,
} from './calendar.ts';
import { patternReader, type Reading } from './pattern-readers.ts';
import { localToUtc, UTC, type Zone } from './zones.ts';

type Fields = Reading['fields'];
type Parser<Result> = (text: string) => Result | undefined;

const MAX_YEAR = 999_999_999;

const within = (value: number | undefined, least: number, most: number): boolean =>
  value === undefined || (value >= least && value <= most);

function resolveDays({ G: era, y = 1970, M: month, d: day, D: dayOfYear }: Fields): number | undefined {
  if (!within(y, era === undefined ? -MAX_YEAR : 1, MAX_YEAR)) return undefined;
  const year = era === 1 ? 1 - y : y;
  if (dayOfYear === undefined) {
    return isValidDate(year, month ?? 1, day ?? 1) ? daysFromCivil(year, month ?? 1, day ?? 1) : undefined;
  }
  const days = daysFromCivil(year, 1, dayOfYear);
  const date = civilFromDays(days);
  return date.year === year && date.month === (month ?? date.month) && date.day === (day ?? date.day)
    ? days
    : undefined;
}

function resolveHour({ H, k, K, h, a: half }: Fields): number | undefined {
  if (!within(H, 0, 23) || !within(k, 1, 24) || !within(K, 0, 11) || !within(h, 1, 12)) return undefined;
  const ofDay = H ?? (k === undefined ? undefined : k % 24);
  const ofHalf = K ?? (h === undefined ? undefined : h % 12);
  if (ofDay === undefined) return (ofHalf ?? 0) + (half === 2 ? 12 : 0);
  const agrees = (ofHalf ?? ofDay % 12) === ofDay % 12 && (half === undefined || (half === 2) === ofDay >= 12);
  return agrees ? ofDay : undefined;
}

function resolveTime(fields: Fields): number | undefined {
  const { m: minute = 0, s: second = 0, S: micro = 0 } = fields;
  const hour = resolveHour(fields);
  if (hour === undefined || !within(minute, 0, 59) || !within(second, 0, 59)) return undefined;
  return microsFromClock({ hour, minute, second, micro });
}

export const zonedTimeParser = memoize((pattern: string): Parser<{ local: Long; zone: Zone | undefined }> => {
  const read = patternReader(pattern);
  return (text) => {
    const reading: Reading = { text, position: 0, fields: {}, zone: undefined };
    if (!read(reading) || reading.position !== text.length) return undefined;
    const days = resolveDays(reading.fields);
    const time = resolveTime(reading.fields);
    const local = days === undefined || time === undefined ? undefined : tryDaysToMicros(days, time);
    return local === undefined ? undefined : { local, zone: reading.zone };
  };
});

/** `zone` is for text that names none. */
export function timestampParser(pattern: string, zone: Zone = UTC): Parser<Long> {
  const parse = zonedTimeParser(pattern);
  return (text) => {
    const parsed = parse(text);
    return parsed && localToUtc(parsed.local, parsed.zone ?? zone);
  };
}

/** A zone in the text is ignored. */
export function timestampNtzParser(pattern: string): Parser<Long> {
  const parse = zonedTimeParser(pattern);
  return (text) => parse(text)?.local;
}

/** The date as written, whatever its time and zone. */
export function dateParser(pattern: string): Parser<number> {
  const parse = zonedTimeParser(pattern);
  return (text) => {
    const parsed = parse(text);
    return parsed && microsToDays(parsed.local);
  };
}
