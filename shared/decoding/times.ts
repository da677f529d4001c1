import { microsOfDay, microsToDays } from '../expressions/time/calendar.ts';
import { zonedTimeParser } from '../expressions/time/pattern-parser.ts';
import { localToUtc, resolveZone, UTC, type Zone } from '../expressions/time/zones.ts';
import { invalidQuery } from '../query/errors.ts';
import type { RecordFormat } from '../query/pipeline-plan.ts';
import { toLong, type Long } from '../query/values.ts';
import type { Json } from './json.ts';
import { Misfit } from './misfit.ts';
import { scalarText, scaleNumber } from './numbers.ts';
import { readTimeText, type WrittenTime } from './time-text.ts';

export type TimeFormat = Pick<RecordFormat, 'timestampFormat' | 'timeZone'>;

/** Each unit ends in the year 5138, where the next begins in March 1973. `scale` leads to microseconds. */
const EPOCH_UNITS = [
  { below: 1e11, scale: 6 },
  { below: 1e14, scale: 3 },
  { below: 1e17, scale: 0 },
  { below: 1e20, scale: -3 },
];

/** 20240131 or 20240131235959: as an epoch time it would be decades or centuries off. */
const RUN_TOGETHER = /^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:[0-2]\d[0-5]\d(?:[0-5]\d)?)?$/;
const UNMISTAKABLE_ISO = /^[+-]?\d{4,6}-\d\d-\d\dT/;

export function timestampConverter(format: TimeFormat): (value: Json) => Long {
  const read = timeReader(format);
  const defaultZone = zoneOf(format);
  return (value) => {
    const { local, zone = defaultZone } = read(value);
    return zone === UTC ? local : localToUtc(local, zone);
  };
}

export function localTimestampConverter(format: TimeFormat): (value: Json) => Long {
  const read = timeReader(format);
  return (value) => {
    const { local, zone = UTC } = read(value);
    if (localToUtc(local, zone) !== local) throw new Misfit(value, 'has an offset that timestamp_ntz cannot hold');
    return local;
  };
}

export function dateConverter(format: TimeFormat): (value: Json) => number {
  const read = timeReader(format);
  // A format is there for the source's timestamps, and its dates may well be plain.
  const readPlainDate = (text: string): WrittenTime | undefined => {
    const date = text.replace(/^(\d{4})(\d\d)(\d\d)$/, format.timestampFormat === undefined ? '$1-$2-$3' : '$&');
    const isPlain = /^\d{4}-\d\d-\d\d$/.test(date) && !format.timestampFormat?.startsWith('yyyy-dd');
    return isPlain ? readTimeText(date) : undefined;
  };
  return (value) => {
    const { local } = readPlainDate(scalarText(value)) ?? read(value);
    if (microsOfDay(local) !== 0) throw new Misfit(value, 'is not a date alone: declare a timestamp to keep its time');
    return microsToDays(local);
  };
}

export function zoneOf({ timeZone }: TimeFormat): Zone {
  const zone = resolveZone(timeZone);
  if (!zone) throw invalidQuery(`Unknown timeZone '${timeZone}'. Use a name such as 'Europe/Berlin', or an offset.`);
  return zone;
}

function timeReader({ timestampFormat }: TimeFormat): (value: Json) => WrittenTime {
  if (timestampFormat !== undefined) return formattedTimeReader(timestampFormat);
  return (value) => {
    const text = scalarText(value);
    const time = readEpoch(value, text) ?? readTimeText(text);
    if (!time) throw new Misfit(value, 'is not a time in a known form: write ISO 8601, or set timestampFormat');
    return time;
  };
}

/** Besides the format, it reads what cannot be a mistaken attempt at it, such as a `Date` that the client sent. */
function formattedTimeReader(pattern: string): (value: Json) => WrittenTime {
  const parse = zonedTimeParser(pattern);
  const looksLikeEpoch = /^[yMdDHhmsS.]+$/.test(pattern);
  return (value) => {
    const text = scalarText(value);
    const time =
      parse(text) ??
      (UNMISTAKABLE_ISO.test(text) ? readTimeText(text) : undefined) ??
      (looksLikeEpoch ? undefined : readEpoch(value, text));
    if (!time) throw new Misfit(value, `is not a time in the timestampFormat '${pattern}'`);
    return time;
  };
}

function readEpoch(value: Json, text: string): WrittenTime | undefined {
  const size = Math.abs(Number(text));
  if (Number.isNaN(size)) return undefined;
  if (RUN_TOGETHER.test(text)) {
    const pattern = 'yyyyMMddHHmmss'.slice(0, text.length);
    throw new Misfit(value, `could be a date or an epoch time: for a date, set timestampFormat to '${pattern}'`);
  }
  const unit = EPOCH_UNITS.find(({ below }) => size < below);
  if (!unit) throw new Misfit(value, 'is too large for an epoch time');
  const micros = scaleNumber(text, unit.scale);
  return micros && { local: toLong(micros.units), zone: UTC };
}
