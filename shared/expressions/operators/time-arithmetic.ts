/** `+` and `-` where an operand is a date, a timestamp or an interval. */
import { evaluationFailed } from '../../query/errors.ts';
import type { Expr } from '../../query/expr.ts';
import { DATE, DAY_TIME_INTERVAL, INT, TIMESTAMP, type DataType } from '../../query/types.ts';
import { MICROS_PER_DAY, type Long } from '../../query/values.ts';
import { combineCalendarIntervals, type CalendarInterval } from '../calendar-interval.ts';
import { cast } from '../cast.ts';
import { commonType } from '../coercion.ts';
import { strictCall, type Operation } from '../evaluators.ts';
import { checkedDate } from '../functions/datetime/units.ts';
import { checkedInterval } from '../intervals.ts';
import { addLong, divideLong, multiplyLong, subtractLong } from '../long.ts';
import { addMonths, daysToMicros, microsOfDay, microsToDays } from '../time/calendar.ts';
import { isDatetime, isInterval } from '../type-tests.ts';
import { wrongOperands, type Operands } from './operands.ts';

const DAYS: DataType = { kind: 'dayTimeInterval', from: 'day', to: 'day' };

/** The kinds that count days when they stand beside a date. */
const DAY_COUNTS = new Set(['tinyint', 'smallint', 'int']);

interface Direction {
  readonly name: string;
  readonly sign: number;
  readonly combine: (a: Long, b: Long) => Long;
}

const FORWARD: Direction = { name: '+', sign: 1, combine: addLong };
const BACKWARD: Direction = { name: '-', sign: -1, combine: subtractLong };

export function addTimes(operands: Operands): Expr | undefined {
  const [left, right] = operands;
  return combineIntervals(FORWARD, operands) ?? move(FORWARD, left, right) ?? move(FORWARD, right, left);
}

export function subtractTimes(operands: Operands): Expr | undefined {
  const [left, right] = operands;
  return combineIntervals(BACKWARD, operands) ?? difference(operands) ?? move(BACKWARD, left, right);
}

function combineIntervals({ name, sign, combine }: Direction, operands: Operands): Expr | undefined {
  const type = commonType(operands.map((operand) => operand.type));
  if (!type || !(isInterval(type) || type.kind === 'interval')) return undefined;
  const args = operands.map((operand) => cast(operand, type));
  if (!isInterval(type)) {
    return strictCall(name, type, args, (a: CalendarInterval, b: CalendarInterval) =>
      combineCalendarIntervals(a, b, sign),
    );
  }
  return strictCall(name, type, args, (a: Long, b: Long) => checkedInterval(combine(a, b), type.kind));
}

/** The interval between two times. Between dates it counts whole days. */
function difference(operands: Operands): Expr | undefined {
  const type = commonType(operands.map((operand) => operand.type));
  if (!type || !isDatetime(type)) return undefined;
  const args = operands.map((operand) => cast(operand, type));
  if (type.kind !== 'date') return strictCall('-', DAY_TIME_INTERVAL, args, subtractLong);
  return strictCall('-', DAYS, args, (a: number, b: number) => multiplyLong(a - b, MICROS_PER_DAY));
}

function move(direction: Direction, time: Expr, amount: Expr): Expr | undefined {
  if (isDatetime(time.type) && amount.type.kind === 'void') {
    return move(direction, time, cast(amount, DAY_TIME_INTERVAL));
  }
  if (amount.type.kind === 'interval') return moveByCalendar(direction, time, amount);
  if (amount.type.kind === 'yearMonthInterval') {
    return isDatetime(time.type) ? moveByMonths(direction, time, amount) : undefined;
  }
  if (amount.type.kind === 'dayTimeInterval') return moveBySpan(direction, time, amount, amount.type.to === 'day');
  if (!isDatetime(time.type) || isDatetime(amount.type)) return undefined;
  if (time.type.kind !== 'date' || !DAY_COUNTS.has(amount.type.kind)) {
    throw wrongOperands(direction.name, [time, amount]);
  }
  const { name, sign } = direction;
  return strictCall(name, DATE, [time, cast(amount, INT)], (day: number, days: number) => (day + sign * days) | 0);
}

function moveByMonths({ name, sign }: Direction, time: Expr, amount: Expr): Expr {
  const operate =
    time.type.kind === 'date'
      ? (day: number, months: number): number => checkedDate(addMonths(day, sign * months))
      : (micros: Long, months: number): Long => plusMonthsAndDays(micros, sign * months, 0);
  return strictCall(name, time.type, [time, amount], operate);
}

function plusMonthsAndDays(micros: Long, months: number, days: number): Long {
  return daysToMicros(addMonths(microsToDays(micros), months) + days, microsOfDay(micros));
}

/** A date stays one only if the interval's type is whole days. */
function moveBySpan({ name, sign, combine }: Direction, time: Expr, amount: Expr, isDays: boolean): Expr | undefined {
  if (time.type.kind !== 'date' || !isDays) return moveTimestamp(name, time, amount, combine);
  return strictCall(name, DATE, [time, amount], (day: number, micros: Long) =>
    checkedDate(day + sign * Number(divideLong(micros, MICROS_PER_DAY))),
  );
}

function moveByCalendar({ name, sign, combine }: Direction, time: Expr, amount: Expr): Expr | undefined {
  if (time.type.kind !== 'date') {
    return moveTimestamp(name, time, amount, (micros: Long, [months, days, rest]: CalendarInterval) =>
      combine(plusMonthsAndDays(micros, sign * months, sign * days), rest),
    );
  }
  return strictCall(name, DATE, [time, amount], (day: number, [months, days, rest]: CalendarInterval) => {
    if (rest === 0) return checkedDate(addMonths(day, sign * months) + sign * days);
    throw evaluationFailed('INVALID_INTERVAL_WITH_MICROSECONDS_ADDITION', 'A date can move only by whole days.');
  });
}

/** Text is read as a timestamp, and written back. */
function moveTimestamp(name: string, time: Expr, amount: Expr, operation: Operation): Expr | undefined {
  const { type } = time;
  if (!isDatetime(type) && type.kind !== 'string') return undefined;
  const timestamp = type.kind === 'timestamp_ntz' ? time : cast(time, TIMESTAMP);
  const moved = strictCall(name, timestamp.type, [timestamp, amount], operation);
  return type.kind === 'string' ? cast(moved, type) : moved;
}
