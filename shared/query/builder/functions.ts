/** Spark's everyday functions, with types. `expr` and `call_function` reach all the others. */
import type { AnyColumn, CaseWhen, Column, ColumnOrName, Literal, Operand, SortOrder } from './column-api.ts';
import { ofColumn, toCaseWhen, toColumn, toSortOrder } from './column.ts';
import { argumentOf, callOf, conditionOf, nameOf, operandOf, textOf } from './nodes.ts';
import type { Applied, ArgumentChecks, ArgumentTerm, ChecksOf, OperandIs, TermOf } from './typing/operands.ts';
import type { LastName } from './typing/scope.ts';
import type { Derived, Exists, TypeAt, Wanted } from './typing/terms.ts';

/** A column, or a path such as `'window.start'` or `'sales.price'`. */
export function col<const Path extends string>(path: Path): Column<TypeAt<Path>, Exists<Path>, LastName<Path>> {
  return toColumn(nameOf(textOf(path, "a column's name")));
}

export function lit<const Value extends Literal>(value: Value): Column<TermOf<Value>> {
  return toColumn(operandOf(value));
}

/** An expression in SQL, which is checked when the query is planned. Add `.cast(type)` to tell the compiler its type. */
export function expr(sql: string): Column {
  return toColumn({ kind: 'sql', text: textOf(sql, 'SQL text') });
}

/** Calls any SQL function, or one of the pipeline's `functions`. */
export function call_function<const Args extends readonly ColumnOrName[]>(
  name: string,
  ...args: Args
): Column<string, ArgumentChecks<Args[number]>> {
  return toColumn(callOf(textOf(name, "a function's name").toLowerCase(), args.map(argumentOf)));
}

export function when<const Condition extends AnyColumn, const Value extends Operand>(
  condition: Condition,
  value: Value,
): CaseWhen<Derived<'nullable', TermOf<Value>>, OperandIs<Condition, 'a boolean'> | ChecksOf<Value>> {
  return toCaseWhen([conditionOf(condition), operandOf(value)]);
}

type Coalesced<Args> = Args extends readonly [...infer Earlier extends [unknown, ...unknown[]], infer Last]
  ? Derived<'coalesced', Coalesced<Earlier>, ArgumentTerm<Last>>
  : Args extends readonly [infer Only]
    ? ArgumentTerm<Only>
    : string;

export function coalesce<const Args extends readonly ColumnOrName[]>(
  ...args: Args
): Column<Coalesced<Args>, ArgumentChecks<Args[number]>> {
  return toColumn(callOf('coalesce', args.map(argumentOf)));
}

export function concat_ws<const Args extends readonly ColumnOrName[]>(
  separator: string,
  ...args: Args
): Column<'string not null', ArgumentChecks<Args[number]>> {
  return toColumn(callOf('concat_ws', [operandOf(separator), ...args.map(argumentOf)]));
}

/** `unit` is such as `'hour'` or `'month'`. */
export function date_trunc<const Time extends ColumnOrName>(
  unit: string,
  time: Time,
): Applied<Time, 'a time', 'timestamp'> {
  return toColumn(callOf('date_trunc', [operandOf(unit), argumentOf(time)]));
}

type Gives<What extends keyof Wanted, Type, Values extends unknown[] = []> = <const Argument extends ColumnOrName>(
  column: Argument,
  ...values: Values
) => Applied<Argument, What, Type>;

type Derives<What extends keyof Wanted, Rule extends 'nullable' | 'element', Values extends unknown[] = []> = <
  const Argument extends ColumnOrName,
>(
  column: Argument,
  ...values: Values
) => Applied<Argument, What, Derived<Rule, ArgumentTerm<Argument>>>;

export const not: Gives<'a boolean', 'boolean'> = ofColumn('not');
export const abs: Derives<'a number', 'nullable'> = ofColumn('abs');
export const round: Derives<'a number', 'nullable', [scale?: number]> = ofColumn('round');

export const lower: Gives<'a string', 'string'> = ofColumn('lower');
export const upper: Gives<'a string', 'string'> = ofColumn('upper');
export const trim: Gives<'a string', 'string'> = ofColumn('trim');
export const length: Gives<'a string', 'int'> = ofColumn('length');
export const split: Gives<'a string', 'array<string>', [pattern: string, limit?: number]> = ofColumn('split');

export const to_date: Gives<'a time', 'date', [format?: string]> = ofColumn('to_date');
export const to_timestamp: Gives<'any type', 'timestamp', [format?: string]> = ofColumn('to_timestamp');
export const timestamp_seconds: Gives<'a number', 'timestamp'> = ofColumn('timestamp_seconds');
export const timestamp_millis: Gives<'a number', 'timestamp'> = ofColumn('timestamp_millis');
export const date_format: Gives<'a time', 'string', [format: string]> = ofColumn('date_format');

export const size: Gives<'an array or a map', 'int'> = ofColumn('size');
export const array_contains: Gives<'an array', 'boolean', [value: Literal]> = ofColumn('array_contains');
/** A row for each element. */
export const explode: Derives<'an array', 'element'> = ofColumn('explode');
/** Like `explode`, but an empty or null array gives one row, with null. */
export const explode_outer: Derives<'an array', 'element'> = ofColumn('explode_outer');

export function asc<const Key extends ColumnOrName>(column: Key): SortOrder<ArgumentChecks<Key>> {
  return toSortOrder({ expression: argumentOf(column), descending: false });
}

export function desc<const Key extends ColumnOrName>(column: Key): SortOrder<ArgumentChecks<Key>> {
  return toSortOrder({ expression: argumentOf(column), descending: true });
}
