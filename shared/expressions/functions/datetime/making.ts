// Times and intervals from their fields.
import { evaluationFailed } from '../../../query/errors.ts';
import {
  DATE,
  DAY_TIME_INTERVAL,
  decimalOf,
  INT,
  STRING,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  YEAR_MONTH_INTERVAL,
} from '../../../query/types.ts';
import { toLong, type Long } from '../../../query/values.ts';
import { defineFunction, type FunctionDefinition } from '../../define.ts';
import { checkedInterval, UNIT_SIZES } from '../../intervals.ts';
import { daysFromCivil, daysToMicros, isValidDate, MICROS_PER_MINUTE, microsFromClock } from '../../time/calendar.ts';
import { localToUtc } from '../../time/zones.ts';
import { tryVersion } from '../try-version.ts';
import { zoneNamed } from './conversions.ts';
import { checkedDate } from './units.ts';

/** At scale 6, seconds arrive as microseconds. */
const TIMESTAMP_FIELDS = [INT, INT, INT, INT, INT, decimalOf(16, 6)];
const MIDNIGHT = { args: [DATE], returns: TIMESTAMP, apply: (days: number) => daysToMicros(days) };
const FAILING_FIELDS = '2023, 2, 29, 0, 0, 0';

function makeDate(year: number, month: number, day: number): number {
  if (isValidDate(year, month, day)) return checkedDate(daysFromCivil(year, month, day));
  throw evaluationFailed('DATETIME_FIELD_OUT_OF_BOUNDS', `There is no day ${day} in month ${month} of ${year}.`);
}

function makeTimestamp(
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  seconds: bigint,
  zone: string = 'UTC',
): Long {
  const micro = Number(seconds);
  if (hour < 0 || hour > 23 || minute < 0 || minute > 59 || micro < 0 || micro > MICROS_PER_MINUTE) {
    throw evaluationFailed(
      'DATETIME_FIELD_OUT_OF_BOUNDS',
      'The hour must be 0 to 23, the minute 0 to 59, and the second 0 to 60.',
    );
  }
  const local = daysToMicros(makeDate(year, month, day), microsFromClock({ hour, minute, second: 0, micro }));
  return localToUtc(local, zoneNamed(zone));
}

function makeDayTime(days: number = 0, hours: number = 0, minutes: number = 0, micros: bigint = 0n): Long {
  const { day, hour, minute } = UNIT_SIZES;
  return checkedInterval(
    toLong(BigInt(days) * day + BigInt(hours) * hour + BigInt(minutes) * minute + micros),
    'dayTimeInterval',
  );
}

function timestampMaker(name: string, hasZone: boolean): FunctionDefinition[] {
  const fromFields = {
    args: TIMESTAMP_FIELDS,
    optional: hasZone ? [STRING] : [],
    returns: hasZone ? TIMESTAMP : TIMESTAMP_NTZ,
    apply: makeTimestamp,
  };
  const maker = defineFunction({
    name,
    usage: `${name}(year, month, day, hour, minute, second${hasZone ? '[, zone]' : ''})`,
    summary: `The ${hasZone ? 'timestamp' : 'timestamp_ntz'} with these fields. Fails the row if there is none.`,
    example: [`${name}(2024, 3, 10, 9, 45, 30.5)`, '2024-03-10 09:45:30.5'],
    overloads: hasZone ? [fromFields, MIDNIGHT] : [fromFields],
  });
  return [maker, tryVersion(maker, FAILING_FIELDS)];
}

export const MAKING: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'make_date',
    usage: 'make_date(year, month, day)',
    summary: 'The date with these fields. Fails the row if there is none.',
    example: ['make_date(2024, 2, 29)', '2024-02-29'],
    args: [INT, INT, INT],
    returns: DATE,
    apply: makeDate,
  }),
  ...timestampMaker('make_timestamp', true),
  ...timestampMaker('make_timestamp_ltz', true),
  ...timestampMaker('make_timestamp_ntz', false),
  defineFunction({
    name: 'make_dt_interval',
    usage: 'make_dt_interval([days[, hours[, minutes[, seconds]]]])',
    summary: 'An interval of days and time.',
    example: ['make_dt_interval(1, 2, 30)', "INTERVAL '1 02:30:00' DAY TO SECOND"],
    args: [],
    optional: [INT, INT, INT, decimalOf(18, 6)],
    returns: DAY_TIME_INTERVAL,
    apply: makeDayTime,
  }),
  defineFunction({
    name: 'make_ym_interval',
    usage: 'make_ym_interval([years[, months]])',
    summary: 'An interval of years and months.',
    example: ['make_ym_interval(1, 14)', "INTERVAL '2-2' YEAR TO MONTH"],
    args: [],
    optional: [INT, INT],
    returns: YEAR_MONTH_INTERVAL,
    apply: (years: number = 0, months: number = 0) => checkedInterval(years * 12 + months, 'yearMonthInterval'),
  }),
];
