import { evaluationFailed, invalidQuery } from '../../../query/errors.ts';
import type { Expr } from '../../../query/expr.ts';
import { arrayOf, CALENDAR_INTERVAL, type DataType } from '../../../query/types.ts';
import { MICROS_PER_DAY, toLong, type Long, type Value } from '../../../query/values.ts';
import type { CalendarInterval } from '../../calendar-interval.ts';
import { defineFunction, type Call, type FunctionDefinition } from '../../define.ts';
import { checkArrayLength } from '../../limits.ts';
import { addLong, multiplyLong } from '../../long.ts';
import { ANY, ANY_INTERVAL, INTEGRAL, oneOf } from '../../parameters.ts';
import { applySignature, expectArguments, unify } from '../../signature.ts';
import { daysToMicros, microsToDays } from '../../time/calendar.ts';
import { isDatetime } from '../../type-tests.ts';
import { addUnits } from '../datetime/units.ts';
import { exactly } from '../strict-parameters.ts';

type Counter = (start: Long, stop: Long, step?: Value) => Long[];

const SHORTEST_MONTH = 28n * BigInt(MICROS_PER_DAY);

const badStep = (message: string): Error => evaluationFailed('ILLEGAL_SEQUENCE_BOUNDARIES', message);

function lengthOf(start: Long, stop: Long, step: Long): number {
  if (start === stop) return 1;
  if (!(start < stop ? step > 0 : step < 0)) {
    throw badStep('The step of a sequence must lead from its start to its stop.');
  }
  const length = Number((BigInt(stop) - BigInt(start)) / BigInt(step)) + 1;
  checkArrayLength(length);
  return length;
}

function countIntegers(start: Long, stop: Long, step: Long = start <= stop ? 1 : -1): Long[] {
  const isSafe =
    Number.isSafeInteger(start) && Number.isSafeInteger(stop) && Number.isSafeInteger(Number(stop) - Number(start));
  return Array.from({ length: lengthOf(start, stop, step) }, (_, index) =>
    isSafe ? Number(start) + index * Number(step) : toLong(BigInt(start) + BigInt(index) * BigInt(step)),
  );
}

/** Each time is counted from the start, so that a short month does not move the later ones. */
function countTimes(start: Long, stop: Long, [months, days, time]: CalendarInterval): Long[] {
  const micros = daysToMicros(days, Number(time));
  const length = lengthOf(start, stop, BigInt(months) * SHORTEST_MONTH + BigInt(micros));
  const times = Array.from({ length }, (_, index) =>
    addLong(addUnits(start, index, { months }), multiplyLong(index, micros)),
  );
  return times.filter((each) => (start <= stop ? each <= stop : each >= stop));
}

function countDates(start: Long, stop: Long, step: CalendarInterval): Long[] {
  const [months, days, time] = step;
  if (months === 0 && days === 0 && Math.abs(Number(time)) < MICROS_PER_DAY) {
    throw badStep('The step between dates must be at least a day.');
  }
  return countTimes(daysToMicros(Number(start)), daysToMicros(Number(stop)), step).map(microsToDays);
}

function timeCounter(type: DataType, stepType: DataType | undefined): Counter {
  const count = type.kind === 'date' ? countDates : countTimes;
  return (start, stop, step) => {
    if (step === undefined) return count(start, stop, [0, start <= stop ? 1 : -1, 0]);
    if (stepType?.kind === 'interval') return count(start, stop, step as CalendarInterval);
    return count(start, stop, stepType?.kind === 'yearMonthInterval' ? [step as number, 0, 0] : [0, 0, step as Long]);
  };
}

function sequence({ name, args }: Call): Expr {
  expectArguments(name, args, 2, 3);
  const isTime = args.some((arg) => isDatetime(arg.type));
  const operands = isTime ? [...unify(name, args.slice(0, 2)), ...args.slice(2)] : unify(name, args);
  if (isTime && !isDatetime(operands[0]!.type)) throw invalidQuery('The step of a sequence cannot be a time.');
  return applySignature(name, operands, {
    args: isTime ? [ANY, ANY] : [INTEGRAL, INTEGRAL],
    optional: [isTime ? oneOf(ANY_INTERVAL, exactly(CALENDAR_INTERVAL)) : INTEGRAL],
    returns: ([type]) => arrayOf(type!),
    prepare: ({ types }) => (isTime ? timeCounter(types[0]!, types[2]) : countIntegers),
  });
}

export const SEQUENCE: FunctionDefinition = defineFunction({
  name: 'sequence',
  usage: 'sequence(start, stop[, step])',
  summary: 'The integers, dates or timestamps from start to stop, both included. The usual step is 1, or a day.',
  example: ['sequence(5, 1, -2)', '[5, 3, 1]'],
  resolve: sequence,
});
