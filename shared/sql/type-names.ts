import { didYouMean } from '../query/nearest.ts';
import type { Span } from '../query/syntax.ts';
import { type DataType, type DayTimeUnit, decimalOf, type SimpleKind, type YearMonthUnit } from '../query/types.ts';
import { QueryMistake, unsupported } from './mistakes.ts';

const MAX_PRECISION = 38;
const TIMESTAMP_DIGITS = 6;

const SIMPLE_TYPES = new Map<string, SimpleKind>([
  ['string', 'string'],
  ['boolean', 'boolean'],
  ['tinyint', 'tinyint'],
  ['byte', 'tinyint'],
  ['smallint', 'smallint'],
  ['short', 'smallint'],
  ['int', 'int'],
  ['integer', 'int'],
  ['bigint', 'bigint'],
  ['long', 'bigint'],
  ['float', 'float'],
  ['real', 'float'],
  ['double', 'double'],
  ['binary', 'binary'],
  ['date', 'date'],
  ['timestamp', 'timestamp'],
  ['timestamp_ltz', 'timestamp'],
  ['timestamp_ntz', 'timestamp_ntz'],
  ['interval', 'interval'],
  ['void', 'void'],
]);

/** What other databases and languages call our types. */
const OTHER_NAMES = new Map(
  Object.entries({
    datetime: 'timestamp',
    timestamptz: 'timestamp',
    text: 'string',
    str: 'string',
    varchar: 'string',
    uuid: 'string',
    number: 'double',
    bool: 'boolean',
    int32: 'int',
    int64: 'bigint',
    float64: 'double',
    bytes: 'binary',
  }),
);

const DAY_TIME_UNITS = ['day', 'hour', 'minute', 'second'];

export function namedType(written: string, sizes: readonly number[], at: Span): DataType {
  const name = written.toLowerCase();
  if (['decimal', 'dec', 'numeric'].includes(name)) return decimalType(sizes, at);
  if (['char', 'character', 'varchar'].includes(name) && sizes.length === 1) return { kind: 'string' };
  if (['variant', 'time', 'geometry', 'geography'].includes(name)) {
    throw unsupported(`The type ${name.toUpperCase()}`, at);
  }
  const kind = SIMPLE_TYPES.get(name);
  if (kind?.startsWith('timestamp') && sizes.length === 1) {
    if (sizes[0] === TIMESTAMP_DIGITS) return { kind };
    throw unsupported(`A timestamp with ${sizes[0]} digits of fraction`, at, `Ours have ${TIMESTAMP_DIGITS}.`);
  }
  if (kind && sizes.length > 0) throw new QueryMistake(`The type ${name} takes no size.`, at);
  if (kind) return { kind };
  const usual = OTHER_NAMES.get(name);
  if (usual) throw new QueryMistake(`'${written}' is not a type. Did you mean '${usual}'?`, at);
  const hint =
    didYouMean(name, [...SIMPLE_TYPES.keys(), 'decimal']) ||
    ' Use string, int, bigint, double, decimal(p,s), boolean, timestamp, date, array<…>, struct<…> or map<…>.';
  throw new QueryMistake(`'${written}' is not a type.${hint}`, at);
}

function decimalType([precision = 10, scale = 0]: readonly number[], at: Span): DataType {
  if (precision >= 1 && precision <= MAX_PRECISION && scale <= precision) return decimalOf(precision, scale);
  throw new QueryMistake(`A decimal has 1 to ${MAX_PRECISION} digits, and its scale is at most that number.`, at);
}

export function intervalType(from: DayTimeUnit | YearMonthUnit, to: DayTimeUnit | YearMonthUnit, at: Span): DataType {
  if (isDayTime(from) && isDayTime(to) && DAY_TIME_UNITS.indexOf(from) <= DAY_TIME_UNITS.indexOf(to)) {
    return { kind: 'dayTimeInterval', from, to };
  }
  if (!isDayTime(from) && !isDayTime(to) && (from === 'year' || to === 'month')) {
    return { kind: 'yearMonthInterval', from, to };
  }
  throw new QueryMistake(`No interval runs from ${from} to ${to}. Use YEAR TO MONTH, or part of DAY TO SECOND.`, at);
}

function isDayTime(unit: string): unit is DayTimeUnit {
  return DAY_TIME_UNITS.includes(unit);
}
