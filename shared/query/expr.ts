import type { DataType } from './types.ts';
import type { Row, Value } from './values.ts';

/** An expression with its names and types resolved, and its implicit casts in place. */
export type Expr = ColumnExpr | LiteralExpr | CallExpr | LambdaExpr | VariableExpr;

export interface ColumnExpr {
  readonly kind: 'column';
  readonly type: DataType;
  readonly index: number;
}

export interface LiteralExpr {
  readonly kind: 'literal';
  readonly type: DataType;
  readonly value: Value;
}

/** Every function, operator, cast and field access. `name`, `args` and `type` together fix its meaning. */
export interface CallExpr {
  readonly kind: 'call';
  readonly type: DataType;
  readonly name: string;
  readonly args: readonly Expr[];
  /** It may give another value for the same row, so it is never folded or moved. */
  readonly volatile?: boolean;
  /** Takes one evaluator per argument; a lambda's evaluates its body. */
  readonly compile: (args: readonly Evaluator[], environment: Environment) => Evaluator;
}

export interface LambdaExpr {
  readonly kind: 'lambda';
  readonly type: DataType;
  readonly parameters: readonly VariableExpr[];
  readonly body: Expr;
}

/** A lambda's parameter. The function that takes the lambda fills the cell, then evaluates the body. */
export interface VariableExpr {
  readonly kind: 'variable';
  readonly type: DataType;
  readonly name: string;
  readonly cell: { value: Value };
}

export type Evaluator = (row: Row) => Value;

/** All that an expression may know besides its row. */
export interface Environment {
  readonly processingTimeMs: number;
  random(): number;
}

export interface AggregateCall {
  readonly name: string;
  readonly type: DataType;
  /** Every argument, constants too. With `name` and `distinct`, they fix the meaning of the state. */
  readonly args: readonly Expr[];
  readonly distinct: boolean;
  /** What `aggregator.add` gets for each row. Several arguments come as one struct. */
  readonly input: Expr;
  readonly filter?: Expr;
  readonly aggregator: Aggregator;
}

/**
 * Folds a group's values. `add` and `merge` may change the state they are given, and never throw: a sum that
 * overflows fails in `result`. `save` and `load` are part of the stored format.
 */
export interface Aggregator<State = unknown> {
  /** The order of the values makes no difference, not even to rounding, so they need not be sorted. */
  readonly ignoresOrder?: boolean;
  /**
   * How to fold values in slices of time, which sliding windows share. It is set where the state has a bounded size,
   * and the order of the values changes at most the rounding. This `merge` changes neither state.
   */
  readonly inSlices?: Pick<Aggregator<State>, 'add' | 'merge'>;
  /** The state is a value of a bounded size, and `merge` changes neither state, but the values' order matters. */
  readonly mergesInOrder?: boolean;
  /** Over rows that can be retracted, an aggregate with none of these three folds its group again after each change. */
  readonly reversible?: Reversible;
  readonly fromSorted?: FromSorted;
  /** The aggregator to which this one gives each value once. */
  readonly ofDistinct?: Aggregator;
  initial(): State;
  /** Gets nulls too. */
  add(state: State, value: Value): State;
  merge(state: State, later: State): State;
  result(state: State): Value;
  /**
   * The state as a value, which is encoded at once. Unless `whole` is set, a state that grows with its input gives
   * only what was added since it was last saved or loaded.
   */
  save(state: State, whole: boolean): Value;
  /** Applies what `save` gave: to `initial()` if it was whole, or else to the state as loaded so far. */
  load(state: State, saved: Value): State;
}

/** An aggregate from which a value can be taken out exactly. Its state is stored as it is, and never changed in place. */
export interface Reversible<State extends Value = Value> {
  readonly initial: State;
  /** Adds so many copies of the value, or takes them out if `weight` is negative. */
  add(state: State, value: Value, weight: number): State;
  result(state: State): Value;
}

/** An aggregate that reads a few of its values by their rank. It is null if there are none. */
export interface FromSorted {
  /** A value is left out where this is null. */
  readonly sortValueOf: (value: Value) => Value;
  readonly compare: (a: Value, b: Value) => number;
  readonly result: (values: { readonly length: number; at(rank: number): Value }) => Value;
}

export interface SortKey {
  readonly expr: Expr;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export const column = (index: number, type: DataType): ColumnExpr => ({ kind: 'column', index, type });
export const literal = (value: Value, type: DataType): LiteralExpr => ({ kind: 'literal', value, type });
