import type { Long } from '../../query/values.ts';
import { memoize } from '../memoize.ts';
import {
  type CivilDate,
  civilFromDays,
  clockFromMicros,
  type ClockTime,
  dayOfYear,
  microsOfDay,
  microsToDays,
  weekdayOf,
} from './calendar.ts';
import { hasEra, namesOf, parsePattern, type PatternField, type PatternItem } from './pattern.ts';
import { zeroPad } from './text.ts';

interface Moment {
  readonly days: number;
  readonly date: CivilDate;
  readonly clock: ClockTime;
}

type Printer = (moment: Moment) => string;

const monthOf = ({ date }: Moment): number => date.month;
const quarterOf = ({ date }: Moment): number => Math.ceil(date.month / 3);

/** Fields that have names count from 1. */
const FIELDS: Record<string, (moment: Moment) => number> = {
  G: ({ date }) => (date.year > 0 ? 2 : 1),
  Q: quarterOf,
  q: quarterOf,
  M: monthOf,
  L: monthOf,
  D: ({ days }) => dayOfYear(days),
  d: ({ date }) => date.day,
  E: ({ days }) => weekdayOf(days) + 1,
  F: ({ date }) => ((date.day - 1) % 7) + 1,
  a: ({ clock }) => (clock.hour < 12 ? 1 : 2),
  H: ({ clock }) => clock.hour,
  k: ({ clock }) => clock.hour || 24,
  K: ({ clock }) => clock.hour % 12,
  h: ({ clock }) => clock.hour % 12 || 12,
  m: ({ clock }) => clock.minute,
  s: ({ clock }) => clock.second,
};

function nameOfUtc({ letter, count }: PatternField): string {
  if (letter === 'x') return count === 1 ? '+00' : count % 2 === 0 ? '+0000' : '+00:00';
  if (letter === 'Z' && count < 4) return '+0000';
  if (letter === 'X' || count === 5) return 'Z';
  if (letter === 'O' || letter === 'Z') return 'GMT';
  return count === 4 ? 'Coordinated Universal Time' : 'UTC';
}

function formatYear(year: number, count: number): string {
  if (count === 2) return zeroPad(Math.abs(year) % 100, 2);
  return (count >= 4 && year >= 10 ** count ? '+' : '') + zeroPad(year, count);
}

function fieldPrinter(field: PatternField, era: boolean): Printer {
  const { letter, count } = field;
  if (letter === 'y') return ({ date }) => formatYear(era && date.year < 1 ? 1 - date.year : date.year, count);
  if (letter === 'S') return ({ clock }) => zeroPad(clock.micro * 1000, 9).slice(0, count);
  const read = FIELDS[letter];
  if (!read) return () => nameOfUtc(field);
  const names = namesOf(field);
  return names ? (moment) => names[read(moment) - 1] ?? '' : (moment) => zeroPad(read(moment), count);
}

function printersOf(items: readonly PatternItem[], era: boolean): Printer[] {
  return items.flatMap((item) => {
    if (item.kind === 'literal') return () => item.text;
    return item.kind === 'optional' ? printersOf(item.items, era) : fieldPrinter(item, era);
  });
}

/** Prints in UTC. Throws if the pattern is not valid. */
export const timestampFormatter: (pattern: string) => (micros: Long) => string = memoize((pattern: string) => {
  const items = parsePattern(pattern);
  const printers = printersOf(items, hasEra(items));
  return (micros: Long) => {
    const days = microsToDays(micros);
    const moment = { days, date: civilFromDays(days), clock: clockFromMicros(microsOfDay(micros)) };
    let text = '';
    for (const print of printers) text += print(moment);
    return text;
  };
});
