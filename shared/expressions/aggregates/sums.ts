import type { Aggregator, Expr, Reversible } from '../../query/expr.ts';
import { BIGINT, DOUBLE } from '../../query/types.ts';
import type { DataType, DecimalType } from '../../query/types.ts';
import { toLong, type Long, type Value } from '../../query/values.ts';
import { cast, casterFor } from '../cast.ts';
import { orNull, strictCall } from '../evaluators.ts';
import { widestInterval } from '../intervals.ts';
import { MAX_LONG, MIN_LONG, overflow, rangeTest } from '../long.ts';
import { boundedDecimal } from '../numbers/decimal-types.ts';
import { divideHalfUp, fitDecimal, rescale } from '../numbers/decimal.ts';
import { toDouble } from '../numbers/dyadic.ts';
import { ANY_INTERVAL, NUMERIC, oneOf, typeClass } from '../parameters.ts';
import { isFloating, isInterval } from '../type-tests.ts';
import { reducing, sliceable, type AggregateBuild, type AggregateDefinition, type AggregateUse } from './define.ts';
import { exactSums, wholeTotal } from './reversible.ts';

const SECONDS = typeClass('a timestamp', ({ kind }) => (kind === 'timestamp' ? DOUBLE : undefined));
const SUMMABLE = oneOf(NUMERIC, ANY_INTERVAL, SECONDS);

/** A double holds this many digits exactly. Spark averages narrower decimals as doubles. */
const DOUBLE_DIGITS = 15;

/** The sum may exceed 64 bits. NaN, the mark of an earlier overflow, stays. */
function addUnbounded(a: Long, b: Long): Long {
  if (typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(a + b)) return a + b;
  return Number.isNaN(a) || Number.isNaN(b) ? NaN : toLong(BigInt(a) + BigInt(b));
}

/** An overflow leaves NaN, which stays. */
function addWhole(a: Long, b: Long): Long {
  const sum = addUnbounded(a, b);
  return typeof sum === 'bigint' && (sum < MIN_LONG || sum > MAX_LONG) ? NaN : sum;
}

/** A slice may overflow where its window does not, so in slices only the window's total is checked. */
function summingWholes<State>(summing: (plus: typeof addWhole) => Aggregator<State>): Aggregator<State> {
  return { ...summing(addWhole), inSlices: summing(addUnbounded) };
}

function wholeSumCheck(type: DataType): (sum: Long) => Long {
  const inRange = rangeTest(type.kind === 'yearMonthInterval' ? 'int' : 'bigint');
  return (sum) => {
    if (inRange(sum)) return sum;
    throw overflow('the type of the sum');
  };
}

/** Written out, not built with `reducing`, so that the hottest sum calls nothing. */
function addDouble(sum: number | null, value: Value): number | null {
  return value === null ? sum : (sum ?? 0) + (value as number);
}

function exactTotal(result: (total: number, count: number) => number): Reversible {
  return exactSums(
    (value) => [value],
    (count, [total], unbounded) => result(unbounded === 0 ? toDouble(total!) : unbounded, count),
  );
}

const SUM_OF_DOUBLES = sliceable({
  reversible: exactTotal((total) => total),
  initial: () => null,
  add: addDouble,
  merge: addDouble,
  result: (sum) => sum,
});

function sumType({ precision, scale }: DecimalType): DecimalType {
  return boundedDecimal(precision + 10, scale);
}

function sum({ type }: AggregateUse): AggregateBuild {
  if (isFloating(type)) return { type: DOUBLE, aggregator: SUM_OF_DOUBLES };
  if (type.kind === 'decimal') {
    const result = sumType(type);
    const check = (total: bigint): bigint => fitDecimal(total, type.scale, result);
    return {
      type: result,
      aggregator: { ...reducing((a: bigint, b: bigint) => a + b, check), reversible: wholeTotal(check) },
    };
  }
  const check = wholeSumCheck(type);
  const reversible = wholeTotal((total) => check(toLong(total)));
  const aggregator = { ...summingWholes((plus) => reducing(plus, check)), reversible };
  return { type: isInterval(type) ? type : BIGINT, aggregator };
}

function averaging<Sum extends Long>(
  zero: Sum,
  plus: (a: Sum, b: Sum) => Sum,
  divide: (sum: Sum, count: number) => Value,
): Aggregator<[sum: Sum, count: number]> {
  return sliceable<[Sum, number]>({
    initial: () => [zero, 0],
    add(state, value) {
      if (value === null) return state;
      state[0] = plus(state[0], value as Sum);
      state[1]++;
      return state;
    },
    merge: (state, later) => [plus(state[0], later[0]), state[1] + later[1]],
    result: (state) => (state[1] === 0 ? null : divide(state[0], state[1])),
  });
}

const mean = (total: number, count: number): number => total / count;

const AVERAGE_OF_DOUBLES = { ...averaging<number>(0, (a, b) => a + b, mean), reversible: exactTotal(mean) };

function averageOfDecimals(type: DecimalType): AggregateBuild {
  const result = boundedDecimal(type.precision + 4, type.scale + 4);
  const fromDouble = casterFor(DOUBLE, result)!;
  const divide = (total: bigint, count: number): Value => {
    if (result.precision <= DOUBLE_DIGITS) return fromDouble(Number(total) / count / 10 ** type.scale);
    const checked = fitDecimal(total, type.scale, sumType(type));
    return fitDecimal(divideHalfUp(rescale(checked, type.scale, result.scale), BigInt(count)), result.scale, result);
  };
  return {
    type: result,
    aggregator: { ...averaging<bigint>(0n, (a, b) => a + b, divide), reversible: wholeTotal(divide) },
  };
}

function averageOf(value: Expr): AggregateBuild {
  const { type } = value;
  if (type.kind === 'decimal') return { ...averageOfDecimals(type), inputs: [value] };
  if (!isInterval(type)) return { type: DOUBLE, aggregator: AVERAGE_OF_DOUBLES, inputs: [cast(value, DOUBLE)] };
  const check = wholeSumCheck(type);
  const divide = (total: Long, count: number): Long => toLong(divideHalfUp(BigInt(check(total)), BigInt(count)));
  return {
    type: widestInterval(type),
    aggregator: {
      ...summingWholes((plus) => averaging<Long>(0, plus, divide)),
      reversible: wholeTotal((total, count) => divide(toLong(total), count)),
    },
  };
}

function nullOnOverflow({ aggregator, ...rest }: AggregateBuild): AggregateBuild {
  const exact = aggregator.reversible!;
  const reversible = { ...exact, result: orNull((state: Value) => exact.result(state)) };
  return { ...rest, aggregator: { ...aggregator, reversible, result: orNull((state) => aggregator.result(state)) } };
}

/** The first value, in the rows where the second is not null. */
function paired(value: Expr, other: Expr): Expr {
  return strictCall('paired', value.type, [value, other], (first: Value) => first);
}

export const SUMS: readonly AggregateDefinition[] = [
  {
    name: 'sum',
    usage: 'sum(x)',
    summary: 'The total of numbers or intervals. It is exact for integers and decimals, and fails on overflow.',
    example: ['sum(x)', '12'],
    args: [SUMMABLE],
    build: sum,
  },
  {
    name: 'try_sum',
    usage: 'try_sum(x)',
    summary: 'Like `sum`, but null on overflow.',
    example: ['try_sum(x * 1000000000000000000)', null],
    args: [SUMMABLE],
    build: (use) => nullOnOverflow(sum(use)),
  },
  {
    name: 'avg',
    aliases: ['mean'],
    usage: 'avg(x)',
    summary: 'The mean of numbers or intervals. A timestamp counts as its seconds since 1970.',
    example: ['avg(x)', '3.0'],
    args: [SUMMABLE],
    build: ({ args }) => averageOf(args[0]!),
  },
  {
    name: 'try_avg',
    usage: 'try_avg(x)',
    summary: 'Like `avg`, but null on overflow.',
    example: ['try_avg(x)', '3.0'],
    args: [SUMMABLE],
    build: ({ args }) => nullOnOverflow(averageOf(args[0]!)),
  },
  {
    name: 'regr_avgx',
    usage: 'regr_avgx(y, x)',
    summary: 'The mean of `x`, over the rows that have both values.',
    example: ['regr_avgx(y, x)', '3.0'],
    args: [NUMERIC, NUMERIC],
    build: ({ args: [y, x] }) => averageOf(paired(x!, y!)),
  },
  {
    name: 'regr_avgy',
    usage: 'regr_avgy(y, x)',
    summary: 'The mean of `y`, over the rows that have both values.',
    example: ['regr_avgy(y, x)', '6.0'],
    args: [NUMERIC, NUMERIC],
    build: ({ args: [y, x] }) => averageOf(paired(y!, x!)),
  },
];
