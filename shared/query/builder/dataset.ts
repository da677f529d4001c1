import { invalidQuery } from '../errors.ts';
import type { Schema } from '../pipeline.ts';
import { callback, checked, describe, oneOf, schema, settings } from '../settings.ts';
import type { Expression, Join, MapRows, Relation } from '../syntax.ts';
import { NODE } from './column-api.ts';
import type { Untyped } from './column.ts';
import type { DataFrame, GroupedData, KeyValueGroupedDataset } from './dataset-api.ts';
import { JOIN_TYPES } from './join-types.ts';
import { argumentOf, callOf, conditionOf, nodeOf, operandOf, orderingOf, textOf } from './nodes.ts';
import { stateFunctionOf } from './state-function.ts';

/** A `DataFrame` or a `Dataset`. They differ only in what the compiler allows. */
export function toDataset(input: Relation): Untyped<DataFrame> {
  const select = (items: Expression[]): unknown => toDataset({ kind: 'select', input, items });
  const alias = (name: unknown): unknown => toDataset({ kind: 'aliased', input, name: textOf(name, 'a name') });
  const orderBy = (...keys: unknown[]): unknown => toDataset({ kind: 'orderBy', input, order: keys.map(orderingOf) });
  const filter = (condition: unknown): unknown =>
    toDataset(
      typeof condition === 'function'
        ? mapRowsOf(input, 'filter', condition)
        : { kind: 'where', input, condition: conditionOf(condition) },
    );
  const dropDuplicates = (withinWatermark: boolean, names: unknown[]): unknown =>
    toDataset({
      kind: 'dropDuplicates',
      input,
      withinWatermark,
      columns: names.length > 0 ? namesOf(names) : undefined,
    });

  const methods: Untyped<DataFrame> = {
    select: (...items) => select(items.flat().map(argumentOf)),
    selectExpr: (...items) => select(items.flat().map(conditionOf)),
    to: (target) => select(Object.entries(checked<Schema>('The schema', schema, target)).map(castColumn)),
    withColumn: (name, value) =>
      toDataset({ kind: 'withColumn', input, name: textOf(name, 'a name'), value: unnamed(argumentOf(value)) }),
    withColumnRenamed: (from, to) =>
      toDataset({ kind: 'rename', input, from: textOf(from, "a column's name"), to: textOf(to, 'a name') }),
    drop: (...names) => toDataset({ kind: 'drop', input, columns: namesOf(names) }),
    filter,
    where: filter,
    dropna: (names) => toDataset(namesOf([names]).reduce(withoutNulls, input)),
    as: alias,
    alias,
    map: (call, options) => toDataset(mapRowsOf(input, 'map', call, options)),
    flatMap: (call, options) => toDataset(mapRowsOf(input, 'flatMap', call, options)),
    union: (other) => toDataset(unionOf(input, other)),
    unionByName: (other, allowMissingColumns) =>
      toDataset(unionOf(input, other, { byName: true, allowMissingColumns })),
    join: (other, on, type) => toDataset(joinOf(input, other, on, type)),
    crossJoin: (other) => toDataset(joinOf(input, other)),
    groupBy: (...keys) => toGroupedData(input, keys.flat().map(argumentOf)),
    agg: (...items) => toGroupedData(input, []).agg(...items),
    groupByKey: (keyOf) => toKeyedDataset(input, keyOf),
    dropDuplicates: (...names) => dropDuplicates(false, names),
    dropDuplicatesWithinWatermark: (...names) => dropDuplicates(true, names),
    distinct: () => dropDuplicates(false, []),
    orderBy,
    sort: orderBy,
    limit: (count) => toDataset({ kind: 'limit', input, count: operandOf(count) }),
    withWatermark: (column, delay) =>
      toDataset({ kind: 'withWatermark', input, time: argumentOf(column), delay: textOf(delay, 'a delay') }),
    transform: (steps: (rows: unknown) => unknown) => steps(dataset),
  };
  const dataset = { [NODE]: input, ...methods };
  return dataset;
}

export function relationOf(value: unknown, complaint: string): Relation {
  const node = nodeOf(value);
  if (node !== undefined && 'groupByKey' in (value as object)) return node as Relation;
  throw invalidQuery(`${complaint}, not ${describe(value)}.`);
}

function toGroupedData(input: Relation, keys: Expression[]): Untyped<GroupedData<unknown, unknown>> {
  const aggregate = (items: Expression[]): unknown =>
    toDataset({ kind: 'select', input, items, groupBy: { keys, selected: true } });
  const ofEach = (name: string, columns: unknown[]): unknown =>
    aggregate(namesOf(columns).map((column) => named(`${name}(${column})`, callOf(name, [argumentOf(column)]))));
  return {
    agg: (...items) => aggregate(items.flat().map(argumentOf)),
    count: () => aggregate([named('count', callOf('count', []))]),
    sum: (...columns) => ofEach('sum', columns),
    avg: (...columns) => ofEach('avg', columns),
    min: (...columns) => ofEach('min', columns),
    max: (...columns) => ofEach('max', columns),
  };
}

function toKeyedDataset(input: Relation, keyOf: unknown): Untyped<KeyValueGroupedDataset<unknown, unknown>> {
  const groups = { input, keyOf: checked<MapRows['call']>("groupByKey's argument", callback, keyOf) };
  return {
    mapGroupsWithState: (...args) => toDataset({ ...groups, ...stateFunctionOf('mapGroupsWithState', args) }),
    flatMapGroupsWithState: (...args) => toDataset({ ...groups, ...stateFunctionOf('flatMapGroupsWithState', args) }),
  };
}

function mapRowsOf(input: Relation, method: MapRows['method'], call: unknown, options: unknown = {}): MapRows {
  return {
    kind: 'mapRows',
    input,
    method,
    call: checked(`${method}'s first argument`, callback, call),
    ...checked<Pick<MapRows, 'schema'>>(`${method}'s second argument`, settings({}, { schema }), options),
  };
}

function unionOf(
  left: Relation,
  other: unknown,
  options: { byName?: true; allowMissingColumns?: boolean } = {},
): Relation {
  const right = relationOf(other, 'A union needs another stream');
  return { kind: 'setOperation', operator: 'union', all: true, left, right, ...options };
}

function joinOf(left: Relation, other: unknown, on?: unknown, type: unknown = 'inner'): Join {
  const name = checked<keyof typeof JOIN_TYPES>("A join's type", oneOf(...Object.keys(JOIN_TYPES)), type);
  const join: Join = {
    kind: 'join',
    type: JOIN_TYPES[name],
    left,
    right: relationOf(other, 'A join needs a stream or table'),
  };
  if (on === undefined) return join;
  return typeof on === 'string' || Array.isArray(on)
    ? { ...join, using: namesOf([on]) }
    : { ...join, on: conditionOf(on) };
}

function withoutNulls(input: Relation, name: string): Relation {
  return { kind: 'where', input, condition: callOf('isnotnull', [{ kind: 'name', parts: [name] }]) };
}

function castColumn([name, type]: [string, string]): Expression {
  return named(name, { kind: 'cast', operand: { kind: 'name', parts: [name] }, type });
}

function named(name: string, operand: Expression): Expression {
  return { kind: 'alias', operand, names: [name] };
}

function unnamed(expression: Expression): Expression {
  return expression.kind === 'alias' ? expression.operand : expression;
}

function namesOf(args: readonly unknown[]): string[] {
  return args.flat().map((name) => textOf(name, "a column's name"));
}
