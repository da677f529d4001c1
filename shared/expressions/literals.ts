/** The values and types of SQL's literals. */
import { invalidQuery } from '../query/errors.ts';
import { literal, type Expr, type LiteralExpr } from '../query/expr.ts';
import { BIGINT, BINARY, DATE, decimalOf, DOUBLE, FLOAT, INT, SMALLINT, STRING, TINYINT } from '../query/types.ts';
import { TIMESTAMP, TIMESTAMP_NTZ, typeName, type DataType, type IntegralKind } from '../query/types.ts';
import { toLong, type Value } from '../query/values.ts';
import { unsupported } from '../sql/mistakes.ts';
import { cast } from './cast.ts';
import { namesThePresent } from './casts/text-to-time.ts';
import { amountOf, type IntervalPart, splitInterval } from './interval-parts.ts';
import { INTERVAL_UNITS, intervalValue } from './intervals.ts';
import type { IntervalUnit } from './intervals.ts';
import { rangeTest } from './long.ts';
import { MAX_PRECISION } from './numbers/decimal-types.ts';
import { magnitude, readDecimal, rescale } from './numbers/decimal.ts';
import { parseDayTimeInterval, parseYearMonthInterval } from './time/interval-text.ts';
import { parseDate, parseTimestamp, parseTimestampNtz } from './time/text.ts';
import { isDatetime, type IntervalType } from './type-tests.ts';

const INTEGER_SUFFIXES: Record<string, DataType> = { Y: TINYINT, S: SMALLINT, L: BIGINT };

/** Such as `-12`, `3L`, `1.50`, `1e3` or `2BD`. */
export function numberLiteral(text: string): LiteralExpr {
  const [, digits = '', suffix = ''] = /^(.*?)(BD|[YSLFD])?$/.exec(text.toUpperCase()) ?? [];
  if (suffix === 'F') return floatingLiteral(text, Math.fround(Number(digits)), FLOAT);
  if (suffix === 'D' || (suffix === '' && digits.includes('E'))) return floatingLiteral(text, Number(digits), DOUBLE);
  if (suffix in INTEGER_SUFFIXES && !/^[+-]?\d+$/.test(digits)) throw invalidQuery(`${text} is not a whole number.`);
  if (suffix === 'BD' || digits.includes('.')) return decimalLiteral(digits);
  const value = BigInt(digits);
  const types = suffix ? [INTEGER_SUFFIXES[suffix]!] : [INT, BIGINT];
  const type = types.find(({ kind }) => rangeTest(kind as IntegralKind)(value));
  if (type) return literal(toLong(value), type);
  if (suffix) throw invalidQuery(`${text} does not fit ${typeName(types[0]!)}.`);
  return decimalLiteral(digits);
}

function floatingLiteral(text: string, value: number, type: DataType): LiteralExpr {
  if (!Number.isFinite(value)) throw invalidQuery(`${text} does not fit ${typeName(type)}.`);
  return literal(value, type);
}

function decimalLiteral(text: string): LiteralExpr {
  const number = readDecimal(text);
  if (!number) throw invalidQuery(`${text} is not a number.`);
  const scale = Math.max(number.scale, 0);
  const precision = Math.max(String(magnitude(number.unscaled)).length + scale - number.scale, scale);
  if (precision > MAX_PRECISION) throw invalidQuery(`${text} has more than the ${MAX_PRECISION} digits of a decimal.`);
  return literal(rescale(number.unscaled, number.scale, scale), decimalOf(precision, scale));
}

/** Such as `DATE '2024-01-31'`, `X'1F'` or `INTERVAL '1 hour 30 minutes'`. */
export function typedLiteral(keyword: string, text: string): Expr {
  const written = literal(text, STRING);
  const checked = (value: Value | undefined, type: DataType): Expr => {
    if (value === undefined && isDatetime(type) && namesThePresent(written)) return cast(written, type);
    if (value === undefined) throw invalidQuery(`'${text}' is not a valid ${typeName(type)}.`);
    return literal(value, type);
  };
  switch (keyword.toLowerCase()) {
    case 'date':
      return checked(parseDate(text), DATE);
    case 'timestamp':
    case 'timestamp_ltz':
      return checked(parseTimestamp(text), TIMESTAMP);
    case 'timestamp_ntz':
      return checked(parseTimestampNtz(text), TIMESTAMP_NTZ);
    case 'x':
      return checked(parseHex(text), BINARY);
    case 'interval':
      return intervalLiteral(intervalParts(text));
    case 'time':
      throw unsupported('A TIME literal');
    default:
      throw invalidQuery(`There are no ${keyword.toUpperCase()} literals.`);
  }
}

function parseHex(text: string): Uint8Array | undefined {
  if (!/^[\da-f]*$/i.test(text)) return undefined;
  const pairs = (text.length % 2 === 1 ? `0${text}` : text).match(/../g) ?? [];
  return Uint8Array.from(pairs, (pair) => parseInt(pair, 16));
}

function intervalParts(text: string): IntervalPart[] {
  const parts = splitInterval(text);
  if (!parts) throw invalidQuery(`'${text}' is not an interval. Write it like '1 hour 30 minutes'.`);
  return parts;
}

/** Such as `INTERVAL 1 HOUR 30 MINUTES`. */
export function intervalLiteral(parts: readonly IntervalPart[]): LiteralExpr {
  const amounts = parts.map((part) => {
    const amount = amountOf(part);
    if (typeof amount === 'string') throw invalidQuery(amount);
    return amount;
  });
  const units = INTERVAL_UNITS.filter((unit) => amounts.some((amount) => amount.field === unit));
  const type = intervalType(units[0]!, units.at(-1)!);
  const total = amounts.reduce((sum, { amount }) => sum + amount, 0n);
  const value = intervalValue(total, type.kind);
  if (value === undefined) throw invalidQuery('The interval is too long.');
  return literal(value, type);
}

/** Such as `INTERVAL '1 02:30' DAY TO MINUTE`. */
export function intervalRangeLiteral(text: string, from: string, to: string): LiteralExpr {
  const [first, last] = [from, to].map((unit) => INTERVAL_UNITS.indexOf(unit.toLowerCase() as IntervalUnit));
  if (first! < 0 || first! > last!) throw invalidQuery(`An interval cannot run from ${from} to ${to}.`);
  const type = intervalType(INTERVAL_UNITS[first!]!, INTERVAL_UNITS[last!]!);
  const value = type.kind === 'dayTimeInterval' ? parseDayTimeInterval(text, type) : parseYearMonthInterval(text, type);
  if (value === undefined) throw invalidQuery(`'${text}' is not a valid ${typeName(type)}.`);
  return literal(value, type);
}

function intervalType(from: IntervalUnit, to: IntervalUnit): IntervalType {
  const countsMonths = (unit: IntervalUnit): boolean => unit === 'year' || unit === 'month';
  if (countsMonths(from) !== countsMonths(to)) {
    throw invalidQuery('An interval cannot mix years or months with days or times. Add two intervals in turn.');
  }
  return { kind: countsMonths(from) ? 'yearMonthInterval' : 'dayTimeInterval', from, to } as IntervalType;
}
