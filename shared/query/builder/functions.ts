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

function ofColumns(name: string): (...columns: readonly unknown[]) => never {
  return (...columns) => toColumn(callOf(name, columns.map(argumentOf)));
}

type OfAny = <const Args extends readonly ColumnOrName[]>(
  ...columns: Args
) => Column<Derived<'nullable', Coalesced<Args>>, ArgumentChecks<Args[number]>>;

export const greatest: OfAny = ofColumns('greatest');
export const least: OfAny = ofColumns('least');
export const concat: OfAny = ofColumns('concat');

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

type Derives<
  What extends keyof Wanted,
  Rule extends 'nullable' | 'element' | 'whole',
  Values extends unknown[] = [],
> = <const Argument extends ColumnOrName>(
  column: Argument,
  ...values: Values
) => Applied<Argument, What, Derived<Rule, ArgumentTerm<Argument>>>;

export const not: Gives<'a boolean', 'boolean'> = ofColumn('not');
export const abs: Derives<'a number', 'nullable'> = ofColumn('abs');
export const round: Derives<'a number', 'nullable', [scale?: number]> = ofColumn('round');
export const floor: Derives<'a number', 'whole'> = ofColumn('floor');
export const ceil: Derives<'a number', 'whole'> = ofColumn('ceil');
export const sqrt: Gives<'a number', 'double'> = ofColumn('sqrt');
export const pow: Gives<'a number', 'double', [exponent: number]> = ofColumn('pow');

export const lower: Gives<'a string', 'string'> = ofColumn('lower');
export const upper: Gives<'a string', 'string'> = ofColumn('upper');
export const trim: Gives<'a string', 'string'> = ofColumn('trim');
export const length: Gives<'a string', 'int'> = ofColumn('length');
export const split: Gives<'a string', 'array<string>', [pattern: string, limit?: number]> = ofColumn('split');
export const substring: Gives<'a string', 'string', [start: number, length: number]> = ofColumn('substring');
export const regexp_extract: Gives<'a string', 'string', [pattern: string, group: number]> = ofColumn('regexp_extract');
export const regexp_replace: Gives<'a string', 'string', [pattern: string, replacement: string]> =
  ofColumn('regexp_replace');

export const get_json_object: Gives<'a string', 'string', [path: string]> = ofColumn('get_json_object');
export const to_json: Gives<'any type', 'string'> = ofColumn('to_json');
/** `type` is such as `'struct<id:int,tags:array<string>>'`. */
export const from_json: <const Text extends ColumnOrName, const Type extends string>(
  text: Text,
  type: Type,
) => Applied<
  Text,
  'a string',
  Lowercase<Type> extends `${'struct' | 'array' | 'map'}<${string}` ? Type : `struct<${Type}>`
> = ofColumn('from_json');

export const to_date: Gives<'a time', 'date', [format?: string]> = ofColumn('to_date');
export const to_timestamp: Gives<'any type', 'timestamp', [format?: string]> = ofColumn('to_timestamp');
export const timestamp_seconds: Gives<'a number', 'timestamp'> = ofColumn('timestamp_seconds');
export const timestamp_millis: Gives<'a number', 'timestamp'> = ofColumn('timestamp_millis');
export const date_format: Gives<'a time', 'string', [format: string]> = ofColumn('date_format');
export const unix_timestamp: Gives<'a time', 'bigint', [format?: string]> = ofColumn('unix_timestamp');
export const year: Gives<'a time', 'int'> = ofColumn('year');
export const month: Gives<'a time', 'int'> = ofColumn('month');
export const dayofmonth: Gives<'a time', 'int'> = ofColumn('dayofmonth');
export const dayofweek: Gives<'a time', 'int'> = ofColumn('dayofweek');
export const hour: Gives<'a time', 'int'> = ofColumn('hour');
export const minute: Gives<'a time', 'int'> = ofColumn('minute');
export const second: Gives<'a time', 'int'> = ofColumn('second');
/** The batch's processing time. */
export const current_timestamp: () => Column<'timestamp not null'> = ofColumns('current_timestamp');
export const current_date: () => Column<'date not null'> = ofColumns('current_date');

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
