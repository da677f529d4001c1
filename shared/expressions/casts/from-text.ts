import type { DataType, IntegralKind } from '../../query/types.ts';
import { toLong, type Value } from '../../query/values.ts';
import { parseInterval } from '../intervals.ts';
import { rangeTest } from '../long.ts';
import { parseDecimal } from '../numbers/decimal.ts';
import { parseDouble } from '../numbers/float-text.ts';
import { parseDate, parseTimestamp, parseTimestampNtz } from '../time/text.ts';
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
    const value = parse(trimControls(text)) ?? null;
    if (value === null) throw malformed(text, to);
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
    case 'yearMonthInterval':
      return (text) => parseInterval(text, to);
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

/** Spark trims spaces and ASCII control characters, but not the wider white space that `trim` knows. */
function trimControls(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && text.charCodeAt(start) <= 0x20) start++;
  while (end > start && text.charCodeAt(end - 1) <= 0x20) end--;
  return text.slice(start, end);
}
