import type { DataType, IntegralKind } from '../../query/types.ts';
import { toLong, type Value } from '../../query/values.ts';
import { parseCalendarInterval } from '../calendar-interval.ts';
import { rangeTest } from '../long.ts';
import { parseDecimal } from '../numbers/decimal.ts';
import { parseDouble } from '../numbers/float-text.ts';
import { parseDayTimeInterval, parseYearMonthInterval } from '../time/interval-text.ts';
import { parseDate, parseTimestamp, parseTimestampNtz, trimBlanks } from '../time/text.ts';
import { malformed, type Conversion } from './conversion.ts';

type Parser = (text: string) => Value | undefined;

const BOOLEANS = new Map([
  ...['t', 'true', 'y', 'yes', '1'].map((word) => [word, true] as const),
  ...['f', 'false', 'n', 'no', '0'].map((word) => [word, false] as const),
]);

const encoder = new TextEncoder();

export function fromText(to: DataType): Conversion | undefined {
  if (to.kind === 'binary') return (text: string) => encoder.encode(text);
  const parse = parserFor(to);
  if (!parse) return undefined;
  return (text: string) => {
    const value = parse(trimBlanks(text));
    if (value === undefined) throw malformed(text, to);
    return value;
  };
}

function parserFor(to: DataType): Parser | undefined {
  switch (to.kind) {
    case 'boolean':
      return (text) => BOOLEANS.get(text.toLowerCase());
    case 'tinyint':
    case 'smallint':
    case 'int':
    case 'bigint':
      return integerParser(to.kind);
    case 'double':
      return parseDouble;
    case 'float':
      return (text) => {
        const value = parseDouble(text);
        return value === undefined ? undefined : Math.fround(value);
      };
    case 'decimal':
      return (text) => parseDecimal(text, to);
    case 'date':
      return parseDate;
    case 'timestamp':
      return parseTimestamp;
    case 'timestamp_ntz':
      return parseTimestampNtz;
    case 'dayTimeInterval':
      return (text) => parseDayTimeInterval(text, to);
    case 'yearMonthInterval':
      return (text) => parseYearMonthInterval(text, to);
    case 'interval':
      // Spark gives null for malformed text here, even in ANSI mode.
      return (text) => parseCalendarInterval(text) ?? null;
    default:
      return undefined;
  }
}

function integerParser(kind: IntegralKind): Parser {
  const inRange = rangeTest(kind);
  return (text) => {
    if (!/^[+-]?\d+$/.test(text)) return undefined;
    const value = text.length < 16 ? Number(text) + 0 : toLong(BigInt(text));
    return inRange(value) ? value : undefined;
  };
}
