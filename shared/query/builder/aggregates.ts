import type { Aggregate, ColumnOrName } from './column-api.ts';
import { toAggregate } from './column.ts';
import { argumentOf, callOf, callOnColumn } from './nodes.ts';
import type { ArgumentChecks, ArgumentIs, ArgumentTerm } from './typing/operands.ts';
import type { Derived, Wanted } from './typing/terms.ts';

type Count<Argument> = Aggregate<'bigint not null', ArgumentChecks<Exclude<Argument, '*'>>>;

/** Counts the rows or, given a column, its values that are not null. */
export function count<const Argument extends ColumnOrName = '*'>(column?: Argument): Count<Argument> {
  const argument = argumentOf(column ?? '*');
  return toAggregate(callOf('count', argument.kind === 'star' ? [] : [argument]));
}

/** Exact. */
export function count_distinct<const Args extends readonly [ColumnOrName, ...ColumnOrName[]]>(
  ...columns: Args
): Count<Args[number]> {
  return toAggregate({ ...callOf('count', columns.map(argumentOf)), distinct: true });
}

export const countDistinct: typeof count_distinct = count_distinct;

function aggregate(name: string, distinct = false): (column: unknown, ...values: unknown[]) => never {
  return (column, ...values) => toAggregate({ ...callOnColumn(name, column, values), distinct });
}

type Gives<What extends keyof Wanted, Type, Values extends unknown[] = []> = <const Argument extends ColumnOrName>(
  column: Argument,
  ...values: Values
) => Aggregate<Type, ArgumentIs<Argument, What>>;

type Derives<
  What extends keyof Wanted,
  Rule extends 'nullable' | 'sum' | 'quotient' | 'list',
  Values extends unknown[] = [],
> = <const Argument extends ColumnOrName>(
  column: Argument,
  ...values: Values
) => Aggregate<Derived<Rule, ArgumentTerm<Argument>>, ArgumentIs<Argument, What>>;

export const count_if: Gives<'a boolean', 'bigint not null'> = aggregate('count_if');
export const approx_count_distinct: Gives<'any type', 'bigint not null', [rsd?: number]> =
  aggregate('approx_count_distinct');

export const sum: Derives<'a number', 'sum'> = aggregate('sum');
export const sum_distinct: Derives<'a number', 'sum'> = aggregate('sum', true);
export const sumDistinct: typeof sum_distinct = sum_distinct;
export const avg: Derives<'a number', 'quotient'> = aggregate('avg');
export const mean: typeof avg = avg;
export const stddev: Gives<'a number', 'double'> = aggregate('stddev');
export const stddev_samp: typeof stddev = aggregate('stddev_samp');
export const stddev_pop: typeof stddev = aggregate('stddev_pop');
export const variance: Gives<'a number', 'double'> = aggregate('variance');
export const var_samp: typeof variance = aggregate('var_samp');
export const var_pop: typeof variance = aggregate('var_pop');
/** Exact. */
export const median: Gives<'a number', 'double'> = aggregate('median');
/** Exact. `fraction` is from 0 to 1. */
export const percentile: Gives<'a number', 'double', [fraction: number]> = aggregate('percentile');
export const percentile_approx: Derives<'a number', 'nullable', [fraction: number, accuracy?: number]> =
  aggregate('percentile_approx');

export const min: Derives<'any type', 'nullable'> = aggregate('min');
export const max: Derives<'any type', 'nullable'> = aggregate('max');
export const first: Derives<'any type', 'nullable', [ignoreNulls?: boolean]> = aggregate('first');
export const last: Derives<'any type', 'nullable', [ignoreNulls?: boolean]> = aggregate('last');
export const first_value: typeof first = first;
export const last_value: typeof last = last;
export const collect_list: Derives<'any type', 'list'> = aggregate('collect_list');
export const collect_set: Derives<'any type', 'list'> = aggregate('collect_set');

type Extreme = <const Value extends ColumnOrName, const Order extends ColumnOrName>(
  value: Value,
  order: Order,
) => Aggregate<Derived<'nullable', ArgumentTerm<Value>>, ArgumentChecks<Value | Order>>;

export const min_by: Extreme = (value, order) => toAggregate(callOf('min_by', [value, order].map(argumentOf)));
export const max_by: Extreme = (value, order) => toAggregate(callOf('max_by', [value, order].map(argumentOf)));
