import type { Expression, Ordering, Over } from '../syntax.ts';
import type { ChecksOf, OperandIs, TermOf } from './typing/operands.ts';
import type { Comparable, Derived, Is, Wanted } from './typing/terms.ts';

/** Holds a builder's syntax. Registered, as a pipeline file and its runner may each have a copy of this package. */
export const NODE: unique symbol = Symbol.for('tidemark.node');

/** Holds what the compiler knows of a builder. It does not exist at run time. */
export declare const TYPES: unique symbol;

export interface AnyColumn {
  readonly [NODE]: Expression;
  readonly [TYPES]: { term: unknown; checks: unknown; name: string };
}

/** As in Spark, a function takes text as a column's name. */
export type ColumnOrName = AnyColumn | string;

export type Literal = string | number | bigint | boolean | Date | Uint8Array | null;

/** As in Spark, a column's method takes text as a value. */
export type Operand = AnyColumn | Literal;

export interface SortOrder<Checks = never> {
  readonly [NODE]: Ordering;
  readonly [TYPES]: { checks: Checks };
}

export interface AnyWindowSpec<Checks = unknown> {
  readonly [NODE]: Over;
  readonly [TYPES]: { checks: Checks };
}

type Comparison<Term, Checks> = <const Other extends Operand>(other: Other) => Compared<Term, Checks, Other>;

type Compared<Term, Checks, Other> = Column<'boolean', Checks | ChecksOf<Other> | Comparable<Term, TermOf<Other>>>;

type Test<Term, Checks, What extends keyof Wanted> = <const Other extends Operand>(
  other: Other,
) => Column<'boolean', Checks | Is<Term, What> | OperandIs<Other, What>>;

type Arithmetic<Term, Checks, Rule extends 'arithmetic' | 'quotient', What extends keyof Wanted = 'a number'> = <
  const Other extends Operand,
>(
  other: Other,
) => Column<Derived<Rule, Term, TermOf<Other>>, Checks | Is<Term, What> | OperandIs<Other, What>>;

/** An expression over a row's columns, with the methods of Spark's `Column`. */
export interface Column<Term = string, Checks = never, Name extends string = never> {
  readonly [NODE]: Expression;
  readonly [TYPES]: { term: Term; checks: Checks; name: Name };

  /** Names the column. A computed column is in the row's type only once it has a name. */
  readonly as: <const Alias extends string>(name: Alias) => Column<Term, Checks, Alias>;
  readonly alias: <const Alias extends string>(name: Alias) => Column<Term, Checks, Alias>;
  /** Takes the name of a Spark type. A value that does not fit fails its row. */
  readonly cast: <const Type extends string>(type: Type) => Column<Type, Checks, Name>;
  /** Gives null where `cast` would fail. */
  readonly try_cast: <const Type extends string>(type: Type) => Column<Type, Checks, Name>;

  readonly equalTo: Comparison<Term, Checks>;
  readonly eq: Comparison<Term, Checks>;
  readonly notEqual: Comparison<Term, Checks>;
  readonly neq: Comparison<Term, Checks>;
  /** Like `equalTo`, but null equals null. */
  readonly eqNullSafe: Comparison<Term, Checks>;
  readonly gt: Comparison<Term, Checks>;
  readonly geq: Comparison<Term, Checks>;
  readonly gte: Comparison<Term, Checks>;
  readonly lt: Comparison<Term, Checks>;
  readonly leq: Comparison<Term, Checks>;
  readonly lte: Comparison<Term, Checks>;
  /** Includes both ends. */
  readonly between: <const Low extends Operand, const High extends Operand>(
    low: Low,
    high: High,
  ) => Compared<Term, Checks, Low | High>;
  readonly isin: <const Values extends readonly Operand[]>(
    ...values: Values | [Values]
  ) => Compared<Term, Checks, Values[number]>;
  readonly isNull: () => Column<'boolean not null', Checks>;
  readonly isNotNull: () => Column<'boolean not null', Checks>;
  readonly isNaN: () => Column<'boolean not null', Checks | Is<Term, 'a number'>>;

  readonly not: () => Column<'boolean', Checks | Is<Term, 'a boolean'>>;
  readonly and: Test<Term, Checks, 'a boolean'>;
  readonly or: Test<Term, Checks, 'a boolean'>;

  readonly plus: Arithmetic<Term, Checks, 'arithmetic', 'a number or a time'>;
  readonly minus: Arithmetic<Term, Checks, 'arithmetic', 'a number or a time'>;
  readonly multiply: Arithmetic<Term, Checks, 'arithmetic'>;
  readonly divide: Arithmetic<Term, Checks, 'quotient'>;
  readonly mod: Arithmetic<Term, Checks, 'arithmetic'>;

  readonly like: Test<Term, Checks, 'a string'>;
  readonly ilike: Test<Term, Checks, 'a string'>;
  readonly rlike: Test<Term, Checks, 'a string'>;
  readonly contains: Test<Term, Checks, 'a string'>;
  readonly startsWith: Test<Term, Checks, 'a string'>;
  readonly endsWith: Test<Term, Checks, 'a string'>;
  /** `start` counts from 1. */
  readonly substr: (start: number, length: number) => Column<'string', Checks | Is<Term, 'a string'>>;

  /** An array's element, counted from 0, or a map's value. */
  readonly getItem: <const Key extends Operand>(
    key: Key,
  ) => Column<Derived<'element', Term>, Checks | ChecksOf<Key> | Is<Term, 'an array or a map'>>;
  readonly getField: <const Field extends string>(name: Field) => Column<Derived<'field', Term, Field>, Checks, Field>;

  readonly asc: () => SortOrder<Checks>;
  readonly asc_nulls_first: () => SortOrder<Checks>;
  readonly asc_nulls_last: () => SortOrder<Checks>;
  readonly desc: () => SortOrder<Checks>;
  readonly desc_nulls_first: () => SortOrder<Checks>;
  readonly desc_nulls_last: () => SortOrder<Checks>;
}

export interface Aggregate<Term, Checks = never> extends Column<Term, Checks> {
  /** Takes each value once, as `DISTINCT` does in SQL. */
  readonly distinct: () => Aggregate<Term, Checks>;
  /** Takes only the rows that pass, as `FILTER (WHERE …)` does in SQL. */
  readonly filter: <const Condition extends AnyColumn>(
    condition: Condition,
  ) => Aggregate<Term, Checks | OperandIs<Condition, 'a boolean'>>;
  /** Aggregates each row's frame, as `OVER` does in SQL. */
  readonly over: WindowFunction<Term, Checks>['over'];
}

/** A function such as `lag` or `rank`, which has a value only over a window. */
export interface WindowFunction<Term, Checks = never> {
  readonly over: <WindowChecks>(window: AnyWindowSpec<WindowChecks>) => Column<Term, Checks | WindowChecks>;
}

/** Gives null where no condition holds, unless it ends in `otherwise`. */
export interface CaseWhen<Term, Checks> extends Column<Term, Checks> {
  readonly when: <const Condition extends AnyColumn, const Value extends Operand>(
    condition: Condition,
    value: Value,
  ) => CaseWhen<Derived<'common', Term, TermOf<Value>>, Checks | OperandIs<Condition, 'a boolean'> | ChecksOf<Value>>;
  readonly otherwise: <const Value extends Operand>(
    value: Value,
  ) => Column<Derived<'common', Term, TermOf<Value>>, Checks | ChecksOf<Value>>;
}
