/** Turns what users hand to the builder into syntax. They may have no compiler, so each argument is checked. */
import { invalidQuery } from '../errors.ts';
import { describe, isObject } from '../settings.ts';
import type { Call, Constant, Expression, Ordering } from '../syntax.ts';
import { BIGINT, BINARY, BOOLEAN, DOUBLE, INT, STRING, TIMESTAMP, VOID, type DataType } from '../types.ts';
import { millisToMicros, toLong, type Value } from '../values.ts';
import { NODE } from './column-api.ts';

const NAME_PART = /(?:`((?:[^`]|``)*)`|([^.`]+))(?:\.(?!$)|$)/gy;

export function callOf(name: string, args: readonly Expression[]): Call {
  return { kind: 'call', name, args };
}

/** A function of one column, and then of plain values, the last of which may be left out. */
export function callOnColumn(name: string, column: unknown, values: readonly unknown[]): Call {
  const given = values.slice(0, values.findLastIndex((value) => value !== undefined) + 1);
  return callOf(name, [argumentOf(column), ...given.map(operandOf)]);
}

/** Dots lead into structs, and backticks quote a name that holds one. */
export function nameOf(path: string): Expression {
  if (path === '*') return { kind: 'star' };
  const matches = [...path.matchAll(NAME_PART)];
  if (path === '' || matches.map(([part]) => part).join('') !== path) {
    throw invalidQuery(`'${path}' is not a column's name. Put backticks around a name that holds a dot.`);
  }
  const parts = matches.map(([, quoted, plain]) => plain ?? quoted!.replaceAll('``', '`'));
  return path.endsWith('.*') ? { kind: 'star', qualifier: parts.slice(0, -1) } : { kind: 'name', parts };
}

/** A column whose name is taken whole, dots and all. */
export function exactName(name: string): Expression {
  return { kind: 'name', parts: [name] };
}

export function named(name: string, operand: Expression): Expression {
  return { kind: 'alias', operand: unnamed(operand), names: [name] };
}

export function unnamed(expression: Expression): Expression {
  return expression.kind === 'alias' ? expression.operand : expression;
}

export function namesOf(args: readonly unknown[]): string[] {
  return args.flat().map((name) => textOf(name, "a column's name"));
}

/** Columns, lists of them, and objects that name them. */
export function itemsOf(args: readonly unknown[], member = namedColumn): Expression[] {
  return args.flat().flatMap((item) => {
    const namesColumns = isObject(item) && nodeOf(item) === undefined;
    return namesColumns ? Object.entries(item).map(([name, value]) => member(name, value)) : [argumentOf(item)];
  });
}

/** Like `itemsOf`, but `{ price: 'sum' }` gives `sum(price)`, as in Spark. */
export function aggregatesOf(args: readonly unknown[]): Expression[] {
  if (args.flat().length === 0) throw invalidQuery("Name what to aggregate, as in agg(sum('price')) or sum('price').");
  return itemsOf(args, (name, value) => {
    if (typeof value !== 'string') return namedColumn(name, value);
    const label = `${value}(${name === '*' ? 1 : name})`;
    return named(label, callOf(value.toLowerCase(), name === '*' ? [] : [nameOf(name)]));
  });
}

function namedColumn(name: string, value: unknown): Expression {
  return named(name, argumentOf(value));
}

/** Text is a column's name. */
export function argumentOf(value: unknown): Expression {
  return typeof value === 'string' ? nameOf(value) : columnOf(value, "a column or a column's name");
}

/** Text is a value. */
export function operandOf(value: unknown): Expression {
  return constantOf(value) ?? columnOf(value, 'a column, or a string, number, bigint, boolean, Date or null');
}

/** Text is SQL. */
export function conditionOf(value: unknown): Expression {
  return typeof value === 'string' ? { kind: 'sql', text: value } : columnOf(value, 'a column or SQL text');
}

export function orderingOf(value: unknown): Ordering {
  const node = nodeOf(value);
  if (node !== undefined && 'descending' in node) return node as Ordering;
  return { expression: argumentOf(value), descending: false };
}

export function textOf(value: unknown, wanted: string): string {
  if (typeof value !== 'string') throw invalidQuery(`Expected ${wanted}, not ${describe(value)}.`);
  return value;
}

export function nodeOf(value: unknown): object | undefined {
  return isObject(value) ? (value as { [NODE]?: object })[NODE] : undefined;
}

function columnOf(value: unknown, wanted: string): Expression {
  const node = nodeOf(value);
  if (node !== undefined && 'kind' in node && 'cast' in (value as object)) return node as Expression;
  throw invalidQuery(`Expected ${wanted}, not ${describe(value)}.`);
}

function constantOf(value: unknown): Constant | undefined {
  if (value === null) return constant(null, VOID);
  if (typeof value === 'string') return constant(value, STRING);
  if (typeof value === 'boolean') return constant(value, BOOLEAN);
  if (typeof value === 'number') return constant(value, typeOfNumber(value));
  if (typeof value === 'bigint') {
    if (BigInt.asIntN(64, value) !== value) throw invalidQuery(`${value} does not fit a bigint, which has 64 bits.`);
    return constant(toLong(value), BIGINT);
  }
  if (value instanceof Date) {
    if (Number.isNaN(value.getTime())) throw invalidQuery('An invalid Date cannot be a value in a query.');
    return constant(millisToMicros(value.getTime()), TIMESTAMP);
  }
  return value instanceof Uint8Array ? constant(new Uint8Array(value), BINARY) : undefined;
}

function constant(value: Value, type: DataType): Constant {
  return { kind: 'constant', value, type };
}

function typeOfNumber(value: number): DataType {
  if (!Number.isSafeInteger(value) || Object.is(value, -0)) return DOUBLE;
  return (value | 0) === value ? INT : BIGINT;
}
