import { type Long, MICROS_PER_SECOND, microsToMillis } from '../../query/values.ts';
import { memoize } from '../memoize.ts';
import { daysToMicros, microsOfDay, microsToDays, SECONDS_PER_DAY } from './calendar.ts';

export interface Zone {
  /** Seconds east of UTC, at an instant given in seconds since 1970. */
  offsetAt(seconds: number): number;
}

const MAX_OFFSET = 18 * 3600;
/** Just inside the range of `Date`. */
const MAX_SECONDS = 8.6e12;
const CACHED_DAYS = 20_000;

const fixedZone = (offset: number): Zone => ({ offsetAt: () => offset });

export const UTC: Zone = fixedZone(0);

/** Java's three-letter ids, where Intl lacks them or reads them otherwise. */
const SHORT_IDS = new Map([
  ['EST', '-05:00'],
  ['MST', '-07:00'],
  ['HST', '-10:00'],
  ['BST', 'Asia/Dhaka'],
  ['IST', 'Asia/Kolkata'],
]);

const OFFSET = /^(?:UTC|GMT|UT)?([+-])(?:(\d\d?)(?::(\d\d?)(?::(\d\d))?)?|(\d\d)(\d\d)(\d\d)?)$/;
const REGION = /^[A-Z][\w+-]*(?:\/[A-Z][\w+-]*)*$/;

/** Seconds east of UTC for text such as `+05:30` or `GMT-8`. */
function parseOffset(text: string): number | undefined {
  const match = OFFSET.exec(text);
  if (!match) return undefined;
  const [hours = 0, minutes = 0, seconds = 0] = match.slice(2).filter(Boolean).map(Number);
  const offset = hours * 3600 + minutes * 60 + seconds;
  if (minutes > 59 || seconds > 59 || offset > MAX_OFFSET) return undefined;
  return match[1] === '-' ? 0 - offset : offset;
}

function offsetFormatFor(id: string): Intl.DateTimeFormat | undefined {
  if (!REGION.test(id)) return undefined;
  try {
    const format = new Intl.DateTimeFormat('en-US', { timeZone: id, timeZoneName: 'longOffset' });
    const known = format.resolvedOptions().timeZone;
    // Intl ignores case, and Java does not.
    return known !== id && known.toLowerCase() === id.toLowerCase() ? undefined : format;
  } catch {
    return undefined;
  }
}

/** Intl takes microseconds for each answer, so it is asked once for each day, and again only to find a change. */
function regionZone(format: Intl.DateTimeFormat): Zone {
  const ask = (seconds: number): number => {
    const text = format.format(Math.max(-MAX_SECONDS, Math.min(seconds, MAX_SECONDS)) * 1000);
    return parseOffset(text.slice(text.indexOf('GMT'))) ?? 0;
  };
  const dayOf = memoize((day: number) => {
    let earlier = day * SECONDS_PER_DAY;
    let change = earlier + SECONDS_PER_DAY;
    const [before, after] = [ask(earlier), ask(change)];
    while (before !== after && change - earlier > 1) {
      const middle = Math.floor((earlier + change) / 2);
      if (ask(middle) === before) earlier = middle;
      else change = middle;
    }
    return { before, change, after };
  }, CACHED_DAYS);
  return {
    offsetAt(seconds) {
      const { before, change, after } = dayOf(Math.floor(seconds / SECONDS_PER_DAY));
      return seconds < change ? before : after;
    },
  };
}

/** The zone for a region, an offset or one of Java's short ids; undefined if there is none. */
export const resolveZone: (id: string) => Zone | undefined = memoize((given: string) => {
  const id = SHORT_IDS.get(given) ?? given;
  if (id === 'Z' || id === 'UTC' || id === 'GMT' || id === 'UT') return UTC;
  const offset = parseOffset(id);
  if (offset !== undefined) return fixedZone(offset);
  const format = offsetFormatFor(id);
  return format && regionZone(format);
}, 1000);

function secondsOf(micros: Long): number {
  return Math.floor(microsToMillis(micros) / 1000);
}

function shift(micros: Long, seconds: number): Long {
  return seconds === 0 ? micros : daysToMicros(microsToDays(micros), microsOfDay(micros) + seconds * MICROS_PER_SECOND);
}

export function offsetOf(micros: Long, zone: Zone): number {
  return zone.offsetAt(secondsOf(micros));
}

/** What the zone's clocks show at an instant. */
export function utcToLocal(micros: Long, zone: Zone): Long {
  return shift(micros, offsetOf(micros, zone));
}

/** As in Java, a time that occurs twice is the first, and one that is skipped moves on by the length of the gap. */
export function localToUtc(micros: Long, zone: Zone): Long {
  const seconds = secondsOf(micros);
  const before = zone.offsetAt(seconds - SECONDS_PER_DAY);
  const after = zone.offsetAt(seconds + SECONDS_PER_DAY);
  const onlyAfter = zone.offsetAt(seconds - before) !== before && zone.offsetAt(seconds - after) === after;
  return shift(micros, -(onlyAfter ? after : before));
}
