import { invalidQuery } from '../../../query/errors.ts';
import { literal, type Expr } from '../../../query/expr.ts';
import {
  CALENDAR_INTERVAL,
  DATE,
  DAY_TIME_INTERVAL,
  decimalOf,
  DOUBLE,
  INT,
  STRING,
  TIMESTAMP,
  TINYINT,
  typeName,
  YEAR_MONTH_INTERVAL,
  type DataType,
} from '../../../query/types.ts';
import { MICROS_PER_DAY, MICROS_PER_SECOND, type Long, type Value } from '../../../query/values.ts';
import type { CalendarInterval } from '../../calendar-interval.ts';
import { defineFunction, type Call, type FunctionDefinition } from '../../define.ts';
import { INTERVAL_UNITS, UNIT_SIZES, type IntervalUnit } from '../../intervals.ts';
import { addLong, divideLong, remainderLong } from '../../long.ts';
import { ANY } from '../../parameters.ts';
import { applySignature, coerceArguments, requireConstant, type Signature } from '../../signature.ts';
import {
  civilFromDays,
  dayOfYear,
  isoWeekOf,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  microsOfDay,
} from '../../time/calendar.ts';
import { daysToMicros, MONTH_NAMES, WEEKDAY_NAMES, weekdayOf } from '../../time/calendar.ts';
import { isInterval, type IntervalType } from '../../type-tests.ts';

const SECONDS = decimalOf(8, 6);

const ofDate = (apply: (days: number) => Value, returns: DataType = INT): Signature => ({
  args: [DATE],
  returns,
  apply,
});

function ofClock(unit: number, nextUnit: number): Signature {
  return {
    args: [TIMESTAMP],
    returns: INT,
    apply: (micros: Long) => Math.floor((microsOfDay(micros) % nextUnit) / unit),
  };
}

const YEAR = ofDate((days) => civilFromDays(days).year);
const QUARTER = ofDate((days) => Math.ceil(civilFromDays(days).month / 3));
const MONTH = ofDate((days) => civilFromDays(days).month);
const WEEK = ofDate((days) => isoWeekOf(days).week);
const DAY = ofDate((days) => civilFromDays(days).day);
const DAY_OF_WEEK = ofDate((days) => weekdayOf(days + 1) + 1);
const DAY_OF_YEAR = ofDate(dayOfYear);
const HOUR = ofClock(MICROS_PER_HOUR, MICROS_PER_DAY);
const MINUTE = ofClock(MICROS_PER_MINUTE, MICROS_PER_HOUR);

/** What `extract` knows, each with its names. */
const EXTRACTED: readonly (readonly [names: readonly string[], Signature])[] = [
  [['year', 'y', 'years', 'yr', 'yrs'], YEAR],
  [['yearofweek'], ofDate((days) => isoWeekOf(days).year)],
  [['quarter', 'qtr'], QUARTER],
  [['month', 'mon', 'mons', 'months'], MONTH],
  [['week', 'w', 'weeks'], WEEK],
  [['day', 'd', 'days'], DAY],
  [['dayofweek', 'dow'], DAY_OF_WEEK],
  [['dayofweek_iso', 'dow_iso'], ofDate((days) => weekdayOf(days) + 1)],
  [['doy'], DAY_OF_YEAR],
  [['hour', 'h', 'hours', 'hr', 'hrs'], HOUR],
  [['minute', 'm', 'min', 'mins', 'minutes'], MINUTE],
  [
    ['second', 's', 'sec', 'seconds', 'secs'],
    { args: [TIMESTAMP], returns: SECONDS, apply: (micros: Long) => BigInt(microsOfDay(micros) % MICROS_PER_MINUTE) },
  ],
];

function ofInterval(field: string, type: IntervalType): Signature & { apply: (value: Long) => Value } {
  const units = INTERVAL_UNITS.slice(INTERVAL_UNITS.indexOf(type.from), INTERVAL_UNITS.indexOf(type.to) + 1);
  const unit = field as IntervalUnit;
  if (!units.includes(unit)) throw invalidQuery(`An ${typeName(type)} has no field ${field.toUpperCase()}.`);
  const size = Number(UNIT_SIZES[unit]);
  if (unit === 'year' || unit === 'day') {
    return { args: [type], returns: INT, apply: (value: Long) => divideLong(value, size) };
  }
  const larger = Number(UNIT_SIZES[INTERVAL_UNITS[INTERVAL_UNITS.indexOf(unit) - 1]!]);
  if (unit === 'second') {
    return { args: [type], returns: SECONDS, apply: (value: Long) => BigInt(remainderLong(value, larger)) };
  }
  return { args: [type], returns: TINYINT, apply: (value: Long) => divideLong(remainderLong(value, larger), size) };
}

/** Its months, and its days with its time, are each read as the newer kind of interval. */
function ofCalendarInterval(field: string): Signature {
  const inMonths = field === 'year' || field === 'month';
  const { returns, apply } = ofInterval(field, (inMonths ? YEAR_MONTH_INTERVAL : DAY_TIME_INTERVAL) as IntervalType);
  return {
    args: [CALENDAR_INTERVAL],
    returns,
    apply: ([months, days, time]: CalendarInterval) => apply(inMonths ? months : addLong(daysToMicros(days), time)),
  };
}

function extract({ name, args }: Call): Expr {
  const [field, source] = coerceArguments(name, args, { args: [STRING, ANY] }) as [Expr, Expr];
  const written = requireConstant(`The field of ${name}`, field) as string | null;
  if (written === null) return literal(null, DOUBLE);
  const found = EXTRACTED.find(([names]) => names.includes(written.toLowerCase()));
  if (!found) {
    const known = EXTRACTED.map(([names]) => names[0]!.toUpperCase()).join(', ');
    throw invalidQuery(`'${written}' is not a field of a time. Use one of ${known}.`);
  }
  const unit = found[0][0]!;
  if (source.type.kind === 'interval') return applySignature(`extract_${unit}`, [source], ofCalendarInterval(unit));
  return applySignature(
    `extract_${unit}`,
    [source],
    isInterval(source.type) ? ofInterval(unit, source.type) : found[1],
  );
}

function field(
  [name, ...aliases]: readonly [string, ...string[]],
  summary: string,
  result: string,
  signature: Signature,
): FunctionDefinition {
  const example = [`${name}('2024-03-10 09:45:30')`, result] as const;
  return defineFunction({ name, aliases, usage: `${name}(time)`, summary, example, ...signature });
}

export const FIELDS: readonly FunctionDefinition[] = [
  field(['year'], 'The year.', '2024', YEAR),
  field(['quarter'], 'The quarter, from 1 to 4.', '1', QUARTER),
  field(['month'], 'The month, from 1 to 12.', '3', MONTH),
  field(
    ['monthname'],
    'The short English name of the month.',
    'Mar',
    ofDate((days) => MONTH_NAMES[civilFromDays(days).month - 1]!.slice(0, 3), STRING),
  ),
  field(['weekofyear'], 'The ISO week, which starts on Monday.', '10', WEEK),
  field(['day', 'dayofmonth'], 'The day of the month.', '10', DAY),
  field(['dayofyear'], 'The day of the year, from 1.', '70', DAY_OF_YEAR),
  field(['dayofweek'], 'From 1 for Sunday to 7 for Saturday.', '1', DAY_OF_WEEK),
  field(['weekday'], 'From 0 for Monday to 6 for Sunday.', '6', ofDate(weekdayOf)),
  field(
    ['dayname'],
    'The short English name of the day.',
    'Sun',
    ofDate((days) => WEEKDAY_NAMES[weekdayOf(days)]!.slice(0, 3), STRING),
  ),
  field(['hour'], 'The hour, from 0 to 23.', '9', HOUR),
  field(['minute'], 'The minute.', '45', MINUTE),
  field(['second'], 'The whole second.', '30', ofClock(MICROS_PER_SECOND, MICROS_PER_MINUTE)),
  defineFunction({
    name: 'extract',
    aliases: ['date_part', 'datepart'],
    usage: "extract(field FROM x), date_part('field', x)",
    summary:
      'The YEAR, YEAROFWEEK, QUARTER, MONTH, WEEK, DAY, DOW, DOW_ISO, DOY, HOUR, MINUTE or SECOND of a time or interval.',
    example: ["extract(SECOND FROM TIMESTAMP '2024-03-10 09:45:30.5')", '30.500000'],
    resolve: extract,
  }),
];
