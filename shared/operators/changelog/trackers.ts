// How each aggregate follows values that come and go. Counts and sums subtract, extremes and percentiles read a sorted
// multiset, and the others fold their group's inputs again.
import { comparatorFor } from '../../expressions/ordering.ts';
import type { AggregateCall, Aggregator, FromSorted, Reversible } from '../../query/expr.ts';
import type { Row, Value } from '../../query/values.ts';
import { SortedBags } from '../../state/sorted/sorted-bags.ts';
import type { Inputs } from '../aggregation.ts';
import type { StatefulContext } from '../operator.ts';
import { compareExactly } from './exact.ts';

/** Follows one aggregate in every group. A group's entry holds its `state`, and anything large is kept by `key`. */
export interface Tracker {
  readonly initial: Value;
  add(key: Row, state: Value, value: Value, weight: number): Value;
  result(key: Row, state: Value): Value;
  clear(key: Row): void;
}

/** Undefined for an aggregate that must be folded again. `name` is part of the stored format. */
export function trackerOf(call: AggregateCall, name: string, context: StatefulContext): Tracker | undefined {
  const { reversible, fromSorted, ofDistinct } = call.aggregator;
  if (reversible) return subtracting(reversible);
  if (fromSorted) return sorting(fromSorted, name, context);
  const inner = ofDistinct && trackerOf({ ...call, aggregator: ofDistinct }, name, context);
  const options = { name: `${name}.distinct`, compare: inner ? comparatorFor(call.input.type) : compareExactly };
  return inner && distinct(inner, new SortedBags(context, options));
}

function subtracting(reversible: Reversible): Tracker {
  return {
    initial: reversible.initial,
    add: (_key, state, value, weight) => reversible.add(state, value, weight),
    result: (_key, state) => reversible.result(state),
    clear: () => undefined,
  };
}

function sorting({ sortValueOf, compare, result }: FromSorted, name: string, context: StatefulContext): Tracker {
  const bags = new SortedBags<Value>(context, {
    name,
    compare: (a, b) => compare(sortValueOf(a), sortValueOf(b)) || compareExactly(a, b),
  });
  return {
    initial: null,
    add(key, state, value, weight) {
      if (sortValueOf(value) !== null) bags.of(key).add(value, weight);
      return state;
    },
    result(key) {
      const bag = bags.of(key);
      return bag.size === 0 ? null : result({ length: bag.size, at: (rank) => bag.at(rank)! });
    },
    clear: (key) => bags.of(key).clear(),
  };
}

/** Passes on the first copy of a value that comes, and the last that goes. */
function distinct(inner: Tracker, bags: SortedBags<Value>): Tracker {
  return {
    ...inner,
    add(key, state, value, weight) {
      const bag = bags.of(key);
      const before = bag.countOf(value);
      const after = before + bag.add(value, weight);
      const change = Math.sign(after) - Math.sign(before);
      return change === 0 ? state : inner.add(key, state, Object.is(value, -0) ? 0 : value, change);
    },
    clear(key) {
      bags.of(key).clear();
      inner.clear(key);
    },
  };
}

/** A row's inputs as one value. Each is in a list, or is null where a FILTER clause leaves the row out. */
export function packed(inputs: Inputs): Row {
  return inputs.map((input) => (input === undefined ? null : [input]));
}

/** Adds one of the inputs that `packed` gave. */
export function fold(aggregator: Aggregator, state: unknown, input: Value): unknown {
  return input === null ? state : aggregator.add(state, (input as Row)[0]!);
}
