// Dates and timestamps in JSON and CSV, under the options for their formats and zone.
import type { DataType } from '../../query/types.ts';
import type { Long } from '../../query/values.ts';
import { daysToMicros } from '../time/calendar.ts';
import { timestampFormatter } from '../time/pattern-formatter.ts';
import { dateParser, timestampNtzParser, timestampParser } from '../time/pattern-parser.ts';
import { parseDate, parseTimestamp, parseTimestampNtz } from '../time/text.ts';
import { localToUtc } from '../time/zones.ts';
import { zoneNamed } from './datetime/conversions.ts';
import type { Options } from './document-options.ts';

const LOCAL_PATTERN = "yyyy-MM-dd'T'HH:mm:ss.SSS";
const ENDS_IN_ZONE = /:\d+(?:\.\d*)?\s*[A-Za-z+-]/;

function patternFor({ kind }: DataType, options: Options): string | undefined {
  if (kind === 'date') return options.text('dateFormat');
  return options.text(kind === 'timestamp' ? 'timestampFormat' : 'timestampNTZFormat');
}

export function timeWriter(type: DataType, options: Options): (value: Long) => string {
  const pattern = patternFor(type, options);
  if (type.kind === 'date') return (days) => timestampFormatter(pattern ?? 'yyyy-MM-dd')(daysToMicros(Number(days)));
  if (type.kind === 'timestamp_ntz') return (local) => timestampFormatter(pattern ?? LOCAL_PATTERN)(local);
  const zone = options.text('timeZone') ?? 'UTC';
  return (time) => timestampFormatter(pattern ?? `${LOCAL_PATTERN}XXX`)(time, zoneNamed(zone));
}

/** Gives undefined for text that does not fit. */
export function timeReader(type: DataType, options: Options): (text: string) => Long | undefined {
  const pattern = patternFor(type, options);
  if (type.kind === 'date') return pattern === undefined ? parseDate : (text) => dateParser(pattern)(text);
  if (type.kind === 'timestamp_ntz') {
    return (text) => {
      if (pattern !== undefined) return timestampNtzParser(pattern)(text);
      return ENDS_IN_ZONE.test(text) ? undefined : parseTimestampNtz(text);
    };
  }
  return (text) => {
    const zone = zoneNamed(options.text('timeZone') ?? 'UTC');
    if (pattern !== undefined) return timestampParser(pattern, zone)(text);
    const time = parseTimestamp(text);
    return time === undefined || ENDS_IN_ZONE.test(text) ? time : localToUtc(time, zone);
  };
}
