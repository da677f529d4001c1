/** Aggregates that keep one of their values. */
import { detach } from '../../codec/detach.ts';
import { invalidQuery } from '../../query/errors.ts';
import type { Aggregator, Expr } from '../../query/expr.ts';
import { arrayOf, BOOLEAN, INT } from '../../query/types.ts';
import type { Row, Value } from '../../query/values.ts';
import { comparesNatively, valueComparatorFor, type Comparator } from '../ordering.ts';
import { ANY, ORDERABLE } from '../parameters.ts';
import { requireConstant } from '../signature.ts';
import {
  extremeOfSorted,
  sliceable,
  storedWhole,
  type AggregateBuild,
  type AggregateDefinition,
  type AggregateUse,
} from './define.ts';

const MOST_KEPT = 100_000;

type Build = (use: AggregateUse) => AggregateBuild;

function keeping(add: (kept: Value, value: Value) => Value): Aggregator<Value> {
  return sliceable({ ignoresOrder: true, initial: () => null, add, merge: add, result: (kept) => kept });
}

const NATIVE_MIN = keeping((kept, value) => (value !== null && (kept === null || value < kept) ? value : kept));
const NATIVE_MAX = keeping((kept, value) => (value !== null && (kept === null || value > kept) ? value : kept));

/** `direction` is 1 for the largest, and -1 for the smallest. */
function extreme(direction: number): Build {
  return ({ type }) => {
    const fromSorted = extremeOfSorted(type, direction);
    if (comparesNatively(type))
      return { type, aggregator: { ...(direction > 0 ? NATIVE_MAX : NATIVE_MIN), fromSorted } };
    const compare = valueComparatorFor(type);
    const aggregator = keeping((kept, value) =>
      value !== null && (kept === null || compare(value, kept) * direction > 0) ? detach(value) : kept,
    );
    return { type, aggregator: { ...aggregator, fromSorted } };
  };
}

/** The state is the value with its rank. Of equal ranks, the later wins. */
function extremeBy(direction: number): Build {
  return ({ name, type, args }) => {
    const inputs = args.slice(0, 2);
    const compare = valueComparatorFor(args[1]!.type);
    if (args[2]) {
      const aggregator = keepingBest(readCount(name, args[2]), (a, b) => compare(a, b) * direction);
      return { type: arrayOf(type), inputs, aggregator };
    }
    const add = (kept: Row | null, value: Value): Row | null => {
      const pair = value as Row | null;
      const rank = pair?.[1] ?? null;
      return rank !== null && (kept === null || compare(rank, kept[1]!) * direction >= 0) ? detach(pair) : kept;
    };
    const aggregator = storedWhole<Row | null>({
      mergesInOrder: true,
      fromSorted: {
        sortValueOf: (pair) => (pair as Row)[1]!,
        compare,
        result: (pairs) => (pairs.at(direction > 0 ? pairs.length - 1 : 0) as Row)[0]!,
      },
      initial: () => null,
      add,
      merge: add,
      result: (kept) => kept?.[0] ?? null,
    });
    return { type, inputs, aggregator };
  };
}

function readCount(name: string, arg: Expr): number {
  const count = Number(requireConstant(`The count of ${name}`, arg));
  if (count >= 1 && count <= MOST_KEPT) return count;
  throw invalidQuery(`The count of ${name} must be from 1 to ${MOST_KEPT}.`);
}

/** The state is values with their ranks, the highest first. Of equal ranks, the earlier wins. */
function keepingBest(count: number, compare: Comparator): Aggregator<Row[]> {
  const add = (best: Row[], value: Value): Row[] => {
    const rank = (value as Row)[1] as Value;
    if (rank === null) return best;
    const place = best.findLastIndex((kept) => compare(kept[1]!, rank) >= 0) + 1;
    if (place < count) best.splice(place, 0, detach(value as Row));
    if (best.length > count) best.pop();
    return best;
  };
  return storedWhole<Row[]>({
    initial: () => [],
    add,
    merge: (best, later) => later.reduce(add, best),
    result: (best) => (best.length === 0 ? null : best.map((kept) => kept[0] as Value)),
  });
}

/** The state holds the value in a list, to tell a null value from none. */
function byArrival(end: 'first' | 'last'): Build {
  return ({ name, type, args, ignoreNulls }) => {
    const skipsNulls = ignoreNulls ?? (args[1] && requireConstant(`Argument 2 of ${name}`, args[1]));
    const isSettled = (kept: Row | null): boolean => end === 'first' && kept !== null;
    const aggregator = storedWhole<Row | null>({
      mergesInOrder: true,
      initial: () => null,
      add: (kept, value) => (isSettled(kept) || (skipsNulls && value === null) ? kept : [detach(value)]),
      merge: (kept, later) => (isSettled(kept) ? kept : (later ?? kept)),
      result: (kept) => kept?.[0] ?? null,
    });
    return { type, aggregator };
  };
}

const ARRIVAL = { args: [ANY], optional: [BOOLEAN], clauses: ['nulls'] } as const;

export const CHOICES: readonly AggregateDefinition[] = [
  {
    name: 'min',
    usage: 'min(x)',
    summary: 'The smallest value.',
    example: ['min(s)', 'a'],
    args: [ORDERABLE],
    ignoresRepeats: true,
    build: extreme(-1),
  },
  {
    name: 'max',
    usage: 'max(x)',
    summary: 'The largest value.',
    example: ['max(x)', '7'],
    args: [ORDERABLE],
    ignoresRepeats: true,
    build: extreme(1),
  },
  {
    name: 'min_by',
    usage: 'min_by(value, x[, count])',
    summary: 'The value from the row with the smallest `x`. With a count, an array from that many rows.',
    example: ['min_by(s, x)', 'a'],
    args: [ANY, ORDERABLE],
    optional: [INT],
    build: extremeBy(-1),
  },
  {
    name: 'max_by',
    usage: 'max_by(value, x[, count])',
    summary: 'The value from the row with the largest `x`. With a count, an array from that many rows.',
    example: ['max_by(s, x)', 'd'],
    args: [ANY, ORDERABLE],
    optional: [INT],
    build: extremeBy(1),
  },
  {
    name: 'first',
    aliases: ['first_value', 'any_value'],
    usage: 'first(x[, ignoreNulls])',
    summary: 'The value that arrived first. A queue keeps no order, so `min_by` on a time is usually what is meant.',
    example: ['first(s)', 'a'],
    ...ARRIVAL,
    build: byArrival('first'),
  },
  {
    name: 'last',
    aliases: ['last_value'],
    usage: 'last(x[, ignoreNulls])',
    summary: 'The value that arrived last.',
    example: ['last(s) IGNORE NULLS', 'd'],
    ...ARRIVAL,
    build: byArrival('last'),
  },
];
