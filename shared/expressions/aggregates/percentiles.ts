/** Exact percentiles, and the commonest value. */
import { evaluationFailed, invalidQuery } from '../../query/errors.ts';
import { literal, type Aggregator, type Expr, type SortKey } from '../../query/expr.ts';
import { BOOLEAN, DOUBLE } from '../../query/types.ts';
import type { Long, Value } from '../../query/values.ts';
import { cast } from '../cast.ts';
import { strictCall } from '../evaluators.ts';
import { widestInterval } from '../intervals.ts';
import { doubleToLong } from '../long.ts';
import { compareDoubles, valueComparatorFor } from '../ordering.ts';
import { ANY_INTERVAL, INTEGRAL, NUMERIC, oneOf, ORDERABLE } from '../parameters.ts';
import { coerce } from '../signature.ts';
import { isInterval } from '../type-tests.ts';
import type { AggregateBuild, AggregateDefinition, AggregateUse } from './define.ts';
import { FRACTIONS, readFractions } from './fractions.ts';
import { firstAbove, NumberBag } from './number-bag.ts';
import { tallying, type Counted } from './tally.ts';

const MEASURABLE = oneOf(NUMERIC, ANY_INTERVAL);

/** A group's numbers in order. */
interface Ranked {
  readonly length: number;
  at(rank: number): number | undefined;
}

type Method = (numbers: Ranked, fraction: number) => number;

function interpolated(numbers: Ranked, fraction: number): number {
  const position = (numbers.length - 1) * fraction;
  const [lower, higher] = [Math.floor(position), Math.ceil(position)];
  const [below, above] = [numbers.at(lower)!, numbers.at(higher)!];
  return lower === higher || below === above ? below : below + (position - lower) * (above - below);
}

function discrete(numbers: Ranked, fraction: number): number {
  return numbers.at(Math.max(Math.ceil(numbers.length * fraction) - 1, 0))!;
}

function fromTheTop(method: Method): Method {
  return (numbers, fraction) =>
    method({ length: numbers.length, at: (rank) => numbers.at(numbers.length - 1 - rank) }, fraction);
}

function keepingAll(result: (numbers: Ranked) => Value): Aggregator<NumberBag> {
  return {
    fromSorted: {
      sortValueOf: (value) => value,
      compare: valueComparatorFor(DOUBLE),
      result: (numbers) => result(numbers as Ranked),
    },
    initial: () => new NumberBag(),
    add(bag, value) {
      if (value !== null) bag.add(value as number);
      return bag;
    },
    merge(bag, later) {
      bag.addAll(later.all());
      return bag;
    },
    result(bag) {
      const numbers = bag.sorted();
      return numbers.length === 0 ? null : result(numbers);
    },
    save(bag, whole) {
      const numbers = whole ? bag.all() : bag.unsaved();
      bag.markSaved();
      return numbers;
    },
    load(bag, saved) {
      bag.addAll(saved as Float64Array);
      bag.markSaved();
      return bag;
    },
  };
}

/** Takes a number with its frequency. A negative frequency leaves NaN as the count. */
function keepingFrequencies(result: (numbers: Ranked) => Value): Aggregator {
  const weigh = (input: Value): Counted => {
    const [value, frequency] = input as [Value, Long | null];
    return [value, Number(frequency) < 0 ? NaN : Number(frequency)];
  };
  return tallying(weigh, (counts) => {
    counts.sort(([a], [b]) => compareDoubles(a as number, b as number));
    let length = 0;
    const ends = counts.map(([, count]) => (length += count));
    if (Number.isNaN(length)) {
      throw evaluationFailed('NEGATIVE_VALUES_IN_FREQUENCY_EXPRESSION', 'A frequency is negative.');
    }
    return result({ length, at: (rank) => counts[firstAbove(ends, ends.length, rank)]![0] as number });
  });
}

function percentile(name: string, method: Method, [value, percentage, frequency]: readonly Expr[]): AggregateBuild {
  const fractions = readFractions(name, percentage!);
  const isWhole = isInterval(value!.type);
  const result = (numbers: Ranked): Value =>
    fractions.answer((fraction) => (isWhole ? doubleToLong(method(numbers, fraction)) : method(numbers, fraction)));
  const number = isWhole ? strictCall('interval_length', DOUBLE, [value!], Number) : cast(value!, DOUBLE);
  return {
    type: fractions.resultType(isInterval(value!.type) ? widestInterval(value!.type) : DOUBLE),
    inputs: frequency ? [number, frequency] : [number],
    aggregator: frequency ? keepingFrequencies(result) : keepingAll(result),
  };
}

function onlySortKey({ name, orderBy }: AggregateUse): SortKey {
  if (orderBy.length === 1) return orderBy[0]!;
  throw invalidQuery(`${name} needs WITHIN GROUP (ORDER BY x), with one expression.`);
}

function withinGroup(method: Method): (use: AggregateUse) => AggregateBuild {
  return (use) => {
    const { expr, descending } = onlySortKey(use);
    const value = coerce(`The order of ${use.name}`, expr, MEASURABLE);
    return percentile(use.name, descending ? fromTheTop(method) : method, [value, use.args[0]!]);
  };
}

function mode(use: AggregateUse): AggregateBuild {
  if (use.args.length > 0 && use.orderBy.length > 0) {
    throw invalidQuery('mode takes an argument or WITHIN GROUP, not both.');
  }
  const { expr, descending } = use.args[0] ? { expr: use.args[0], descending: false } : onlySortKey(use);
  const compare = valueComparatorFor(expr.type);
  const better = (best: Counted, next: Counted): Counted => {
    const lead = next[1] - best[1] || compare(best[0], next[0]) * (descending ? -1 : 1);
    return lead > 0 ? next : best;
  };
  const aggregator = tallying(
    (value) => [value, 1],
    (counts) => counts.reduce(better)[0],
  );
  return { type: expr.type, inputs: [expr], aggregator };
}

export const PERCENTILES: readonly AggregateDefinition[] = [
  {
    name: 'median',
    usage: 'median(x)',
    summary: 'The exact median of numbers or intervals. It keeps every value in state.',
    example: ['median(y)', '4.0'],
    args: [MEASURABLE],
    build: ({ name, args }) => percentile(name, interpolated, [args[0]!, literal(0.5, DOUBLE)]),
  },
  {
    name: 'percentile',
    usage: 'percentile(x, fraction[, frequency])',
    summary: 'An exact percentile, between the two nearest values. An array of fractions gives an array.',
    example: ['percentile(x, array(0.25, 0.75))', '[1.75, 3.25]'],
    args: [MEASURABLE, FRACTIONS],
    optional: [INTEGRAL],
    build: ({ name, args }) => percentile(name, interpolated, args),
  },
  {
    name: 'percentile_cont',
    usage: 'percentile_cont(fraction) WITHIN GROUP (ORDER BY x)',
    summary: 'The same as `percentile`, in standard SQL.',
    example: ['percentile_cont(0.25) WITHIN GROUP (ORDER BY x)', '1.75'],
    args: [FRACTIONS],
    clauses: ['order'],
    build: withinGroup(interpolated),
  },
  {
    name: 'percentile_disc',
    usage: 'percentile_disc(fraction) WITHIN GROUP (ORDER BY x)',
    summary: 'The first value at which that fraction of the values is reached.',
    example: ['percentile_disc(0.25) WITHIN GROUP (ORDER BY x)', '1.0'],
    args: [FRACTIONS],
    clauses: ['order'],
    build: withinGroup(discrete),
  },
  {
    name: 'mode',
    usage: 'mode(x[, deterministic]), mode() WITHIN GROUP (ORDER BY x)',
    summary: 'The commonest value. Of several, always the first in order.',
    example: ['mode(x)', '2'],
    args: [],
    optional: [ORDERABLE, BOOLEAN],
    clauses: ['order'],
    build: mode,
  },
];
