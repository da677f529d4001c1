import { evaluationFailed, invalidQuery } from '../../../query/errors.ts';
import type { Expr } from '../../../query/expr.ts';
import {
  BIGINT,
  BOOLEAN,
  DATE,
  DOUBLE,
  INT,
  STRING,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  type DataType,
} from '../../../query/types.ts';
import { MICROS_PER_SECOND, type Long, type Value } from '../../../query/values.ts';
import { shown } from '../../casts/conversion.ts';
import { defineFunction, rememberLast, type Call, type FunctionDefinition } from '../../define.ts';
import { callOf } from '../../evaluators.ts';
import { ANY_INTERVAL, oneOf, typeClass } from '../../parameters.ts';
import { coerceArguments, requireConstant, type Signature } from '../../signature.ts';
import {
  addMonths,
  civilFromDays,
  daysInMonth,
  floorMod,
  microsOfDay,
  microsToDays,
  SECONDS_PER_DAY,
  WEEKDAY_NAMES,
  weekdayOf,
} from '../../time/calendar.ts';
import { STRICT_INT, STRICT_TIMESTAMP } from '../strict-parameters.ts';
import {
  ADDING_UNITS,
  addUnits,
  checkedDate,
  COUNTING_UNITS,
  truncateDate,
  truncateTimestamp,
  TRUNCATING_UNITS,
  unitsBetween,
  type Unit,
} from './units.ts';

const ANY_TIMESTAMP = oneOf(TIMESTAMP, TIMESTAMP_NTZ);
const DAYS = typeClass('an int', (type) => (type.kind === 'string' ? INT : STRICT_INT.accept(type)));

function unitOf(arg: Expr, units: ReadonlyMap<string, Unit>): Unit {
  const name = requireConstant('The unit', arg) as string | null;
  const unit = units.get(name?.toUpperCase() ?? '');
  if (!unit) throw invalidQuery(`'${name}' is not a unit of time. Use one of ${[...units.keys()].join(', ')}.`);
  return unit;
}

/** The time is worked out only where the unit is known. */
function truncating(
  type: DataType,
  unitPlace: number,
  truncate: (time: never, unit: Unit) => Value,
): (call: Call) => Expr {
  return ({ name, args }) => {
    const operands = coerceArguments(name, args, { args: [type].toSpliced(unitPlace, 0, STRING) });
    return callOf(name, type, operands, (evaluators) => {
      const [nameOf, timeOf] = [evaluators[unitPlace]!, evaluators[1 - unitPlace]!];
      const unitFor = rememberLast((text: Value) => TRUNCATING_UNITS.get(((text ?? '') as string).toUpperCase()));
      return (row) => {
        const unit = unitFor(nameOf(row));
        const time = unit ? timeOf(row) : null;
        return unit && time !== null ? truncate(time as never, unit) : null;
      };
    });
  };
}

function lastDay(days: number): number {
  const { year, month, day } = civilFromDays(days);
  return days + daysInMonth(year, month) - day;
}

function nextDay(days: number, name: string): number {
  const spellings = (full: string): string[] => [full, full.slice(0, 3), full.slice(0, 2)];
  const weekday = WEEKDAY_NAMES.findIndex((full) => spellings(full.toUpperCase()).includes(name.toUpperCase()));
  if (weekday < 0) throw evaluationFailed('ILLEGAL_DAY_OF_WEEK', `'${shown(name)}' is not a day of the week.`);
  return days + 1 + floorMod(weekday - weekdayOf(days + 1), 7);
}

function monthsBetween(end: Long, start: Long, rounds: boolean = true): number {
  const [endDays, startDays] = [microsToDays(end), microsToDays(start)];
  const [to, from] = [civilFromDays(endDays), civilFromDays(startDays)];
  const months = (to.year - from.year) * 12 + to.month - from.month;
  if (to.day === from.day || (endDays === lastDay(endDays) && startDays === lastDay(startDays))) return months;
  const secondOf = (micros: Long): number => Math.floor(microsOfDay(micros) / MICROS_PER_SECOND);
  const seconds = (to.day - from.day) * SECONDS_PER_DAY + secondOf(end) - secondOf(start);
  const exact = months + seconds / (31 * SECONDS_PER_DAY);
  return rounds ? Math.round(exact * 1e8) / 1e8 + 0 : exact;
}

const TIME_BUCKET: Signature = {
  args: [ANY_INTERVAL, STRICT_TIMESTAMP],
  optional: [STRICT_TIMESTAMP],
  returns: ([, type], [size]) => {
    const length = requireConstant('The size of a bucket', size!) as Long | null;
    if (length !== null && length <= 0) throw invalidQuery('The size of a bucket must be positive.');
    return type!;
  },
  prepare:
    ({ types: [sizeType] }) =>
    (size: Long, time: Long, origin: Long = 0) => {
      const unit = sizeType!.kind === 'yearMonthInterval' ? { months: Number(size) } : { micros: Number(size) };
      // The count is rounded towards the origin, and a short month can put it one lower still.
      for (let count = Number(unitsBetween(origin, time, unit)) + 1; ; count--) {
        const start = addUnits(origin, count, unit);
        if (start <= time) return start;
      }
    },
};

export const TIME_ARITHMETIC: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'date_add',
    aliases: ['dateadd'],
    usage: 'date_add(date, days)',
    summary: 'The date so many days later.',
    example: ["date_add('2024-02-28', 2)", '2024-03-01'],
    args: [DATE, DAYS],
    returns: DATE,
    apply: (days: number, count: number) => (days + count) | 0,
  }),
  defineFunction({
    name: 'date_sub',
    usage: 'date_sub(date, days)',
    summary: 'The date so many days earlier.',
    example: ["date_sub('2024-03-01', 1)", '2024-02-29'],
    args: [DATE, DAYS],
    returns: DATE,
    apply: (days: number, count: number) => (days - count) | 0,
  }),
  defineFunction({
    name: 'datediff',
    aliases: ['date_diff'],
    usage: 'datediff(end, start)',
    summary: 'The days from one date to another.',
    example: ["datediff('2024-03-01', '2024-02-01')", '29'],
    args: [DATE, DATE],
    returns: INT,
    apply: (end: number, start: number) => (end - start) | 0,
  }),
  defineFunction({
    name: 'add_months',
    usage: 'add_months(date, months)',
    summary: 'The date so many months later. A day that the month lacks becomes its last.',
    example: ["add_months('2024-01-31', 1)", '2024-02-29'],
    args: [DATE, INT],
    returns: DATE,
    apply: (days: number, months: number) => checkedDate(addMonths(days, months)),
  }),
  defineFunction({
    name: 'months_between',
    usage: 'months_between(end, start[, round])',
    summary:
      'The months between two times. A fraction counts 31 days to the month, and is rounded to 8 places by default.',
    example: ["months_between('2024-03-16', '2024-01-01')", '2.48387097'],
    args: [TIMESTAMP, TIMESTAMP],
    optional: [BOOLEAN],
    returns: DOUBLE,
    apply: monthsBetween,
  }),
  defineFunction({
    name: 'last_day',
    usage: 'last_day(date)',
    summary: 'The last day of the month.',
    example: ["last_day('2024-02-03')", '2024-02-29'],
    args: [DATE],
    returns: DATE,
    apply: lastDay,
  }),
  defineFunction({
    name: 'next_day',
    usage: 'next_day(date, weekday)',
    summary: "The first later date on a day such as 'Mo', 'Mon' or 'Monday'.",
    example: ["next_day('2024-03-10', 'Fri')", '2024-03-15'],
    args: [DATE, STRING],
    returns: DATE,
    apply: nextDay,
  }),
  defineFunction({
    name: 'timestampadd',
    usage: 'timestampadd(unit, count, time)',
    summary: 'Adds so many of YEAR, QUARTER, MONTH, WEEK, DAY, HOUR, MINUTE, SECOND, MILLISECOND or MICROSECOND.',
    example: ["timestampadd(HOUR, 15, TIMESTAMP '2024-03-10 09:00:00')", '2024-03-11 00:00:00'],
    args: [STRING, BIGINT, ANY_TIMESTAMP],
    returns: (types) => types[2]!,
    prepare: ({ args }) => {
      const unit = unitOf(args[0]!, ADDING_UNITS);
      return (_: string, count: Long, time: Long) => addUnits(time, count, unit);
    },
  }),
  defineFunction({
    name: 'timestampdiff',
    usage: 'timestampdiff(unit, start, end)',
    summary: 'The whole units from one time to another.',
    example: ["timestampdiff(MONTH, DATE '2024-01-31', DATE '2024-03-30')", '1'],
    args: [STRING, TIMESTAMP, TIMESTAMP],
    returns: BIGINT,
    prepare: ({ args }) => {
      const unit = unitOf(args[0]!, COUNTING_UNITS);
      return (_: string, start: Long, end: Long) => unitsBetween(start, end, unit);
    },
  }),
  defineFunction({
    name: 'date_trunc',
    usage: 'date_trunc(unit, time)',
    summary: "The start of the unit, from 'year' to 'microsecond', that holds the time. Null for an unknown unit.",
    example: ["date_trunc('hour', '2024-03-10 09:45:30')", '2024-03-10 09:00:00'],
    resolve: truncating(TIMESTAMP, 0, truncateTimestamp),
  }),
  defineFunction({
    name: 'trunc',
    usage: 'trunc(date, unit)',
    summary: "The first day of the 'year', 'quarter', 'month' or 'week'. Null for another unit.",
    example: ["trunc('2024-03-10', 'week')", '2024-03-04'],
    resolve: truncating(DATE, 1, truncateDate),
  }),
  defineFunction({
    name: 'time_bucket',
    usage: 'time_bucket(size, time[, origin])',
    summary: 'The start of the bucket that holds the time. Buckets count from the origin, by default 1970.',
    example: ["time_bucket(INTERVAL 20 MINUTES, TIMESTAMP '2024-03-10 09:45:30')", '2024-03-10 09:40:00'],
    ...TIME_BUCKET,
  }),
];
