import { literal, type Aggregator, type Expr, type FromSorted, type SortKey } from '../../query/expr.ts';
import { BOOLEAN, structOf, type DataType } from '../../query/types.ts';
import type { Value } from '../../query/values.ts';
import type { Description } from '../define.ts';
import { callOf } from '../evaluators.ts';
import { valueComparatorFor } from '../ordering.ts';
import type { ParameterList } from '../signature.ts';

export interface AggregateUse {
  readonly name: string;
  /** Cast to the declared types. */
  readonly args: readonly Expr[];
  /** The type of the first argument. */
  readonly type: DataType;
  /** IGNORE NULLS or RESPECT NULLS, where either was written. */
  readonly ignoreNulls?: boolean;
  /** WITHIN GROUP. */
  readonly orderBy: readonly SortKey[];
}

export interface AggregateBuild {
  readonly type: DataType;
  readonly aggregator: Aggregator;
  /** What `add` gets, as a struct if there are several. By default, the first argument. */
  readonly inputs?: readonly Expr[];
}

/** Its example runs over the rows of `EXAMPLE_ROWS`. */
export interface AggregateDefinition extends Description, ParameterList {
  readonly clauses?: readonly ('nulls' | 'order')[];
  /** A repeated value changes nothing, so DISTINCT needs no state. */
  readonly ignoresRepeats?: boolean;
  readonly build: (use: AggregateUse) => AggregateBuild;
}

export const EXAMPLE_ROWS = [
  { x: 1, y: 2, s: 'a' },
  { x: 2, y: 4, s: 'b' },
  { x: 2, y: 4, s: 'c' },
  { x: 7, y: 14, s: 'd' },
  { x: null, y: 0, s: null },
] as const;

export function inputOf(inputs: readonly Expr[]): Expr {
  if (inputs.length <= 1) return inputs[0] ?? literal(true, BOOLEAN);
  const type = structOf(inputs.map((input, index) => ({ name: `col${index + 1}`, type: input.type })));
  return callOf('struct', type, inputs, (evaluators) => (row) => evaluators.map((evaluate) => evaluate(row)));
}

/** For a state that is itself a value of a bounded size. */
export function storedWhole<State extends Value>(
  aggregator: Omit<Aggregator<State>, 'save' | 'load'>,
): Aggregator<State> {
  return { ...aggregator, save: (state) => state, load: (_, saved) => saved as State };
}

/** For a state that is stored whole, and that meets the terms of `Aggregator.inSlices`. */
export function sliceable<State extends Value>(
  aggregator: Omit<Aggregator<State>, 'save' | 'load'>,
): Aggregator<State> {
  return storedWhole({ ...aggregator, inSlices: aggregator });
}

/** Combines the values that are not null, in any order, and gives null if there are none. */
export function reducing<State extends Value>(
  combine: (state: State, value: State) => State,
  result: (state: State) => Value = (state) => state,
): Aggregator<State | null> {
  const add = (state: State | null, value: Value): State | null => {
    if (value === null) return state;
    return state === null ? (value as State) : combine(state, value as State);
  };
  return sliceable({
    ignoresOrder: true,
    initial: () => null,
    add,
    merge: add,
    result: (state) => (state === null ? null : result(state)),
  });
}

/** The largest value if `direction` is 1, and the smallest if it is -1. */
export function extremeOfSorted(type: DataType, direction: number): FromSorted {
  return {
    sortValueOf: (value) => value,
    compare: valueComparatorFor(type),
    result: (values) => values.at(direction > 0 ? values.length - 1 : 0),
  };
}
