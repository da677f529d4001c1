// Dates and times as languages, databases and protocols print them.
import {
  daysFromCivil,
  isValidDate,
  microsFromClock,
  MONTH_NAMES,
  tryDaysToMicros,
} from '../expressions/time/calendar.ts';
import { fractionToMicros } from '../expressions/time/text.ts';
import { resolveZone, type Zone } from '../expressions/time/zones.ts';
import { MICROS_PER_DAY, type Long } from '../query/values.ts';
import { Misfit } from './misfit.ts';

export interface WrittenTime {
  /** Microseconds since 1970 on the writer's clock. */
  readonly local: Long;
  readonly zone: Zone | undefined;
}

type Parts = Partial<Record<string, string>>;

const MAX_LENGTH = 120;
const WEEKDAY = String.raw`(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?`;
const MONTH = String.raw`(?<month>[a-z]{3,9})\.?`;
const SECONDS = String.raw`(?<second>\d\d)(?:[.,](?<fraction>\d+))?`;
const CLOCK = String.raw`(?<hour>\d\d?)(?::(?<minute>\d\d)(?::${SECONDS})?)?(?:\s?(?<half>[ap])\.?m\b\.?)?`;
const BASIC_CLOCK = String.raw`(?<hour>\d\d)(?<minute>\d\d)(?:${SECONDS})?`;
const ZONE = String.raw`(?<zone>[ a-z+[-].*?)?`;
const TIME = String.raw`(?:(?:T|:|,? +(?:at )?)${CLOCK}${ZONE})?`;

const YEAR_FIRST = String.raw`(?<year>\d{4}|[+-]\d{4,6})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)`;

const FORMS = [
  YEAR_FIRST + TIME,
  String.raw`(?<year>\d{4})-?(?<month>\d\d)-?(?<day>\d\d)T${BASIC_CLOCK}${ZONE}`,
  String.raw`(?<first>\d\d?)[-/.](?<next>\d\d?)[-/.](?<year>\d{4})${TIME}`,
  // HTTP, mail, Apache's log and Oracle: Sun, 06 Nov 1994 08:49:37 GMT
  String.raw`${WEEKDAY}(?<day>\d\d?)[- /]${MONTH}[- /](?<year>\d{4}|\d\d)${TIME}`,
  // JavaScript and American prose: Sun Nov 06 1994 08:49:37 GMT+0100 (CET)
  String.raw`${WEEKDAY}${MONTH} +(?<day>\d\d?),? (?<year>\d{4})${TIME}`,
  // C, Java and date(1): Sun Nov  6 08:49:37 UTC 1994
  String.raw`${WEEKDAY}${MONTH} +(?<day>\d\d?) ${CLOCK}${ZONE} (?<year>\d{4})`,
].map((form) => new RegExp(`^${form}$`, 'i'));

/** Db2 and Oracle: 2024-03-05-14.07.09.123456 */
const DOTTED_CLOCK = /(?<=\d)[ -](\d\d)\.(\d\d)\.(\d\d)(?!\d)/;

/** An offset settles the instant, so a name after it, or Go's monotonic reading, adds nothing. */
const OFFSET =
  /^(?:UTC?|GMT)? ?(Z|[+-][\d:]+)(?:(?<=\+00:?00)Z| ?(?:\[[^\]]+\])+| \([^)]+\)| [a-z][\w/+-]*| [+-]\d+)?(?: m=\S+)?$/i;

/** Only those with one meaning: CST, IST and BST each name several zones. */
const ABBREVIATIONS = new Map(
  `UT+0 UTC+0 GMT+0 WET+0 WEST+1 CET+1 CEST+2 EET+2 EEST+3 MSK+3 HKT+8 SGT+8 JST+9 KST+9 AEST+10 AEDT+11 NZST+12 NZDT+13
  EST-5 EDT-4 CDT-5 MST-7 MDT-6 PST-8 PDT-7 AKST-9 AKDT-8 HST-10`
    .split(/\s+/)
    .map((zone) => zone.split(/(?=[+-])/) as [name: string, offset: string]),
);

/** Undefined if the text has none of the known forms. Throws a `Misfit` if it has one, but names no single time. */
export function readTimeText(text: string): WrittenTime | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  const usual = text.replace(DOTTED_CLOCK, ' $1:$2:$3').replace('−', '-');
  for (const form of FORMS) {
    const parts = form.exec(usual)?.groups;
    if (!parts) continue;
    const local = tryDaysToMicros(daysOf(parts, text), timeOfDay(parts, text));
    if (local === undefined) throw new Misfit(text, 'is out of range for a time');
    return { local, zone: parts.zone === undefined ? undefined : zoneOf(parts.zone.trim(), text) };
  }
  return undefined;
}

function daysOf(parts: Parts, text: string): number {
  const year = yearOf(parts.year ?? '');
  const [month, day] =
    parts.first === undefined
      ? [monthOf(parts.month ?? ''), Number(parts.day)]
      : monthAndDay(Number(parts.first), Number(parts.next), text);
  if (!isValidDate(year, month, day)) throw new Misfit(text, 'is not a date in the calendar');
  return daysFromCivil(year, month, day);
}

/** Two digits stand for a year from 1970 to 2069. */
export function yearOf(digits: string): number {
  const year = Number(digits);
  if (digits.length > 2) return year;
  return year + (year < 70 ? 2000 : 1900);
}

function monthOf(written: string): number {
  if (written.length <= 2) return Number(written);
  return MONTH_NAMES.findIndex((name) => name.toLowerCase().startsWith(written.toLowerCase())) + 1;
}

function monthAndDay(first: number, next: number, text: string): [month: number, day: number] {
  if (first !== next && first <= 12 && next <= 12) {
    throw new Misfit(text, "could have the day or the month first: set timestampFormat, such as 'dd/MM/yyyy HH:mm'");
  }
  return first > 12 ? [next, first] : [first, next];
}

function timeOfDay({ hour = '0', minute = '0', second = '0', fraction = '', half }: Parts, text: string): number {
  const clock = {
    hour: Number(hour),
    minute: Number(minute),
    second: Number(second),
    micro: fractionToMicros(fraction),
  };
  const fitsHalfDay = half === undefined || (clock.hour >= 1 && clock.hour <= 12);
  if (half !== undefined) clock.hour = (clock.hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  const micros = microsFromClock(clock);
  // ISO 8601 allows 24:00:00, the end of the day.
  if (!fitsHalfDay || clock.minute > 59 || clock.second > 59 || micros > MICROS_PER_DAY) {
    throw new Misfit(text, 'is not a time of day');
  }
  return micros;
}

function zoneOf(written: string, text: string): Zone {
  const name = written.replace(/^\[(.*)\]$/, '$1');
  const id = OFFSET.exec(written)?.[1]?.toUpperCase() ?? ABBREVIATIONS.get(name.toUpperCase());
  const zone = id !== undefined || name.includes('/') ? resolveZone(id ?? name) : undefined;
  if (!zone) throw new Misfit(text, 'has an unknown or ambiguous time zone: write an offset, such as +01:00');
  return zone;
}
