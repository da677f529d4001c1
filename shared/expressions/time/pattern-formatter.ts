import { MICROS_PER_SECOND, type Long } from '../../query/values.ts';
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
import { offsetOf, UTC, utcToLocal, type Zone } from './zones.ts';

interface Moment {
  readonly days: number;
  readonly date: CivilDate;
  readonly clock: ClockTime;
  /** Seconds east of UTC. */
  readonly offset: number;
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

/** Such as `+05:30`. The minutes of a whole hour may be left out. */
function formatOffset(seconds: number, separator: string, dropsMinutes: boolean): string {
  const { hour, minute } = clockFromMicros(Math.abs(seconds) * MICROS_PER_SECOND);
  const minutes = dropsMinutes && minute === 0 ? '' : separator + zeroPad(minute, 2);
  return (seconds < 0 ? '-' : '+') + zeroPad(hour, 2) + minutes;
}

/** A zone other than UTC is named by its offset. */
function formatZone({ letter, count }: PatternField, offset: number): string {
  if (letter === 'Z' && count < 4) return formatOffset(offset, '', false);
  if (letter === 'x' || letter === 'X' || count === 5) {
    return offset === 0 && letter !== 'x'
      ? 'Z'
      : formatOffset(offset, count === 3 || count === 5 ? ':' : '', count === 1);
  }
  if (offset !== 0) return `GMT${formatOffset(offset, ':', false)}`;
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
  if (!read) return ({ offset }) => formatZone(field, offset);
  const names = namesOf(field);
  return names ? (moment) => names[read(moment) - 1] ?? '' : (moment) => zeroPad(read(moment), count);
}

function printersOf(items: readonly PatternItem[], era: boolean): Printer[] {
  return items.flatMap((item) => {
    if (item.kind === 'literal') return () => item.text;
    return item.kind === 'optional' ? printersOf(item.items, era) : fieldPrinter(item, era);
  });
}

/** Throws if the pattern is not valid. */
export const timestampFormatter: (pattern: string) => (time: Long, zone?: Zone) => string = memoize(
  (pattern: string) => {
    const items = parsePattern(pattern);
    const printers = printersOf(items, hasEra(items));
    return (time: Long, zone: Zone = UTC) => {
      const micros = utcToLocal(time, zone);
      const days = microsToDays(micros);
      const moment = {
        days,
        date: civilFromDays(days),
        clock: clockFromMicros(microsOfDay(micros)),
        offset: offsetOf(time, zone),
      };
      let text = '';
      for (const print of printers) text += print(moment);
      return text;
    };
  },
);
