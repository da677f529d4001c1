/** Turns the arguments of a dataset's methods into steps of a query. */
import { invalidQuery } from '../errors.ts';
import { callback, checked, describe, isObject, oneOf, schema, settings } from '../settings.ts';
import type { Expression, Join, MapRows, Relation, Select, SetOperation } from '../syntax.ts';
import { JOIN_TYPES } from './join-types.ts';
import { argumentOf, callOf, conditionOf, exactName, namesOf, nodeOf, operandOf, textOf, unnamed } from './nodes.ts';

export function relationOf(value: unknown, complaint: string): Relation {
  const node = nodeOf(value);
  if (node !== undefined && 'groupByKey' in (value as object)) return node as Relation;
  throw invalidQuery(`${complaint}, not ${describe(value)}.`);
}

export function mapRowsOf(input: Relation, method: MapRows['method'], call: unknown, options: unknown = {}): MapRows {
  return {
    kind: 'mapRows',
    input,
    method,
    call: checked(`${method}'s first argument`, callback, call),
    ...checked<Pick<MapRows, 'schema'>>(`${method}'s second argument`, settings({}, { schema }), options),
  };
}

export function filterOf(input: Relation, condition: unknown): Relation {
  if (typeof condition === 'function') return mapRowsOf(input, 'filter', condition);
  return { kind: 'where', input, condition: conditionOf(condition) };
}

export function withColumnOf(input: Relation, [name, value]: readonly [unknown, unknown]): Relation {
  return { kind: 'withColumn', input, name: textOf(name, 'a name'), value: unnamed(argumentOf(value)) };
}

export function renameOf(input: Relation, [from, to]: readonly [unknown, unknown]): Relation {
  return { kind: 'rename', input, from: textOf(from, "a column's name"), to: textOf(to, 'a name') };
}

export function withoutNulls(input: Relation, name: string): Relation {
  return { kind: 'where', input, condition: callOf('isnotnull', [exactName(name)]) };
}

export function withDefault(input: Relation, [name, value]: readonly [string, unknown]): Relation {
  const filled = callOf('coalesce', [exactName(name), operandOf(value)]);
  return { kind: 'withColumn', input, name, value: filled, mustExist: true };
}

export function dropDuplicatesOf(input: Relation, withinWatermark: boolean, args: readonly unknown[]): Relation {
  const given = args.filter((arg) => arg !== undefined);
  return { kind: 'dropDuplicates', input, withinWatermark, columns: given.length > 0 ? namesOf(given) : undefined };
}

export function unionOf(left: Relation, other: unknown): SetOperation {
  const right = relationOf(other, 'A union needs another stream');
  return { kind: 'setOperation', operator: 'union', all: true, left, right };
}

export function matchingOf(
  left: Relation,
  operator: 'intersect' | 'except',
  all: boolean,
  other: unknown,
): SetOperation {
  return {
    kind: 'setOperation',
    operator,
    all,
    left,
    right: relationOf(other, `${operator} needs a stream or a table`),
  };
}

export function joinOf(left: Relation, other: unknown, on?: unknown, type: unknown = 'inner'): Join {
  const name = checked<keyof typeof JOIN_TYPES>("A join's type", oneOf(...Object.keys(JOIN_TYPES)), type);
  const right = relationOf(other, 'A join needs a stream or a table');
  const join: Join = { kind: 'join', type: JOIN_TYPES[name], left, right };
  if (on === undefined) return join;
  const byName = Array.isArray(on) || (typeof on === 'string' && !/[=<>]/.test(on));
  return byName ? { ...join, using: namesOf([on]) } : { ...join, on: conditionOf(on) };
}

export function asOfJoinOf(left: Relation, other: unknown, match: unknown, on: unknown, type: unknown): Join {
  return { ...joinOf(left, other, on, type), match: conditionOf(match) };
}

/** A column of these rows, under their name where they still have one, so that a join can tell its sides apart. */
export function columnIn(relation: Relation, path: string): Expression {
  const column = argumentOf(path);
  const qualifier = qualifierOf(relation, column.kind === 'name' ? column.parts[0]!.toLowerCase() : undefined);
  if (qualifier === undefined) return column;
  if (column.kind === 'star') return { ...column, qualifier: [qualifier, ...(column.qualifier ?? [])] };
  return column.kind === 'name' ? { ...column, parts: [qualifier, ...column.parts] } : column;
}

function qualifierOf(relation: Relation, column: string | undefined): string | undefined {
  switch (relation.kind) {
    case 'input':
    case 'aliased':
      return relation.name;
    case 'withColumn':
      return relation.name.toLowerCase() === column ? undefined : qualifierOf(relation.input, column);
    case 'rename':
      return qualifierOf(relation.input, relation.to.toLowerCase() === column ? relation.from.toLowerCase() : column);
    case 'select':
      return passesOn(relation, column) ? qualifierOf(relation.input, column) : undefined;
    case 'mapRows':
      return relation.method === 'filter' ? qualifierOf(relation.input, column) : undefined;
    case 'where':
    case 'drop':
    case 'dropDuplicates':
    case 'withWatermark':
    case 'limit':
      return qualifierOf(relation.input, column);
    default:
      return undefined;
  }
}

/** Whether a column comes through a select as it is. */
function passesOn({ items, groupBy }: Select, column: string | undefined): boolean {
  const keys = groupBy === undefined || groupBy.keys === 'all' ? [] : groupBy.keys;
  return [...items, ...keys].some((item) =>
    item.kind === 'star'
      ? item.qualifier === undefined
      : item.kind === 'name' && item.parts.length === 1 && item.parts[0]!.toLowerCase() === column,
  );
}

/** Takes names, or columns such as `stores.col('id')`, which is how to drop one side's column after a join. */
export function dropOf(input: Relation, args: readonly unknown[]): Relation {
  const columns = args.flat().map((arg) => {
    const column = typeof arg === 'string' ? exactName(arg) : argumentOf(arg);
    if (column.kind === 'name') return column.parts.join('.');
    throw invalidQuery('drop takes columns as they are, not expressions.');
  });
  return { kind: 'drop', input, columns };
}

export function entriesOf(value: unknown, example: string): [string, unknown][] {
  if (isObject(value) && nodeOf(value) === undefined) return Object.entries(value);
  throw invalidQuery(`Expected an object such as ${example}, not ${describe(value)}.`);
}
