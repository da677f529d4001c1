import { evaluationFailed, invalidQuery } from '../../../query/errors.ts';
import type { Expr } from '../../../query/expr.ts';
import { arrayOf, type DataType } from '../../../query/types.ts';
import { MICROS_PER_DAY, toLong, type Long } from '../../../query/values.ts';
import { defineFunction, type Call, type FunctionDefinition } from '../../define.ts';
import { checkArrayLength } from '../../limits.ts';
import { ANY, ANY_INTERVAL, INTEGRAL } from '../../parameters.ts';
import { applySignature, expectArguments, unify } from '../../signature.ts';
import { daysToMicros, microsToDays } from '../../time/calendar.ts';
import { isDatetime } from '../../type-tests.ts';
import { addUnits, unitsBetween } from '../datetime/units.ts';

type Counter = (start: Long, stop: Long, step: Long) => Long[];

const MONTH = { months: 1 };

function checkDirection(start: Long, stop: Long, step: Long): void {
  if (start === stop || (start < stop ? step > 0 : step < 0)) return;
  throw evaluationFailed('ILLEGAL_SEQUENCE_BOUNDARIES', 'The step of a sequence must lead from its start to its stop.');
}

function countEvenly(start: Long, stop: Long, step: Long): Long[] {
  checkDirection(start, stop, step);
  const length = start === stop ? 1 : Number((BigInt(stop) - BigInt(start)) / BigInt(step)) + 1;
  checkArrayLength(length);
  return Array.from({ length }, (_, index) => toLong(BigInt(start) + BigInt(index) * BigInt(step)));
}

function countMonths(start: Long, stop: Long, step: Long): Long[] {
  checkDirection(start, stop, step);
  if (start === stop) return [start];
  // One more than the whole months may fit, where a short month cuts the day.
  const length = Math.floor(Number(unitsBetween(start, stop, MONTH)) / Number(step)) + 2;
  checkArrayLength(length);
  const times = Array.from({ length }, (_, index) => addUnits(start, index * Number(step), MONTH));
  return times.filter((time) => (step > 0 ? time <= stop : time >= stop));
}

function inDays(count: Counter): Counter {
  return (start, stop, step) => {
    if (count === countEvenly && Math.abs(Number(step)) < MICROS_PER_DAY) {
      throw evaluationFailed('ILLEGAL_SEQUENCE_BOUNDARIES', 'The step between dates must be at least a day.');
    }
    return count(daysToMicros(Number(start)), daysToMicros(Number(stop)), step).map(microsToDays);
  };
}

function counting(type: DataType, stepType: DataType | undefined): (start: Long, stop: Long, step?: Long) => Long[] {
  const count = stepType?.kind === 'yearMonthInterval' ? countMonths : countEvenly;
  const countValues = type.kind === 'date' ? inDays(count) : count;
  const usualStep = isDatetime(type) ? MICROS_PER_DAY : 1;
  return (start, stop, step = start <= stop ? usualStep : -usualStep) => countValues(start, stop, step);
}

function sequence({ name, args }: Call): Expr {
  expectArguments(name, args, 2, 3);
  const isTime = args.some((arg) => isDatetime(arg.type));
  const operands = isTime ? [...unify(name, args.slice(0, 2)), ...args.slice(2)] : unify(name, args);
  if (isTime && !isDatetime(operands[0]!.type)) throw invalidQuery('The step of a sequence cannot be a time.');
  return applySignature(name, operands, {
    args: isTime ? [ANY, ANY] : [INTEGRAL, INTEGRAL],
    optional: [isTime ? ANY_INTERVAL : INTEGRAL],
    returns: ([type]) => arrayOf(type!),
    prepare: ({ types }) => counting(types[0]!, types[2]),
  });
}

export const SEQUENCE: FunctionDefinition = defineFunction({
  name: 'sequence',
  usage: 'sequence(start, stop[, step])',
  summary: 'The integers, dates or timestamps from start to stop, both included. The usual step is 1, or a day.',
  example: ['sequence(5, 1, -2)', '[5, 3, 1]'],
  resolve: sequence,
});
