import type { Schema } from '../pipeline.ts';
import { callback, checked, schema } from '../settings.ts';
import type { Expression, GroupBy, MapRows, Relation } from '../syntax.ts';
import { NODE } from './column-api.ts';
import { toColumn, type Untyped } from './column.ts';
import type { DataFrame } from './dataset-api.ts';
import type { GroupedData, KeyValueGroupedDataset } from './grouped-api.ts';
import { aggregatesOf, argumentOf, callOf, conditionOf, exactName, itemsOf, named, namesOf } from './nodes.ts';
import { operandOf, orderingOf, textOf } from './nodes.ts';
import { processorOf } from './processor.ts';
import * as steps from './relations.ts';
import { stateFunctionOf } from './state-function.ts';

/** A `DataFrame` or a `Dataset`. They differ only in what the compiler allows. */
export function toDataset(input: Relation): Untyped<DataFrame> {
  const select = (items: Expression[]): unknown => toDataset({ kind: 'select', input, items });
  const filter = (condition: unknown): unknown => toDataset(steps.filterOf(input, condition));
  const union = (other: unknown): unknown => toDataset(steps.unionOf(input, other));
  const alias = (name: unknown): unknown => toDataset({ kind: 'aliased', input, name: textOf(name, 'a name') });
  const orderBy = (...keys: unknown[]): unknown =>
    toDataset({ kind: 'orderBy', input, order: keys.flat().map(orderingOf) });

  const methods: Untyped<DataFrame> = {
    col: (path) => toColumn(steps.columnIn(input, textOf(path, "a column's name"))),
    select: (...items) => select(itemsOf(items)),
    selectExpr: (...items) => select(items.flat().map(conditionOf)),
    to: (target) => select(Object.entries(checked<Schema>('The schema', schema, target)).map(castColumn)),
    withColumn: (name, value) => toDataset(steps.withColumnOf(input, [name, value])),
    withColumnRenamed: (from, to) => toDataset(steps.renameOf(input, [from, to])),
    drop: (...names) => toDataset(steps.dropOf(input, names)),
    filter,
    where: filter,
    dropna: (...names) => toDataset(namesOf(names).reduce(steps.withoutNulls, input)),
    fillna: (values) => toDataset(steps.entriesOf(values, '{ price: 0 }').reduce(steps.withDefault, input)),
    as: alias,
    alias,
    map: (call, options) => toDataset(steps.mapRowsOf(input, 'map', call, options)),
    flatMap: (call, options) => toDataset(steps.mapRowsOf(input, 'flatMap', call, options)),
    union,
    unionAll: union,
    unionByName: (other, allowMissingColumns) =>
      toDataset({ ...steps.unionOf(input, other), byName: true, allowMissingColumns }),
    intersect: (other) => toDataset(steps.matchingOf(input, 'intersect', false, other)),
    intersectAll: (other) => toDataset(steps.matchingOf(input, 'intersect', true, other)),
    except: (other) => toDataset(steps.matchingOf(input, 'except', false, other)),
    exceptAll: (other) => toDataset(steps.matchingOf(input, 'except', true, other)),
    join: (other, on, type) => toDataset(steps.joinOf(input, other, on, type)),
    asOfJoin: (other, match, on, type) => toDataset(steps.asOfJoinOf(input, other, match, on, type)),
    crossJoin: (other) => toDataset(steps.joinOf(input, other)),
    groupBy: (...keys) => toGroupedData(input, { keys: itemsOf(keys), selected: true }),
    agg: (...items) => toGroupedData(input, { keys: [], selected: true }).agg(...items),
    groupByKey: (keyOf) => toKeyedDataset(input, keyOf),
    dropDuplicates: (...names) => toDataset(steps.dropDuplicatesOf(input, false, names)),
    dropDuplicatesWithinWatermark: (...names) => toDataset(steps.dropDuplicatesOf(input, true, names)),
    distinct: () => toDataset(steps.dropDuplicatesOf(input, false, [])),
    orderBy,
    sort: orderBy,
    limit: (count) => toDataset({ kind: 'limit', input, count: operandOf(count) }),
    offset: (count) => toDataset({ kind: 'limit', input, offset: operandOf(count) }),
    withWatermark: (column, delay) =>
      toDataset({ kind: 'withWatermark', input, time: argumentOf(column), delay: textOf(delay, 'a delay') }),
    transform: (chain: (rows: unknown) => unknown) => chain(dataset),
  };
  const dataset = { [NODE]: input, ...methods };
  return dataset;
}

function toGroupedData(input: Relation, groupBy: GroupBy): Untyped<GroupedData<unknown, unknown>> {
  const aggregate = (items: Expression[]): unknown => toDataset({ kind: 'select', input, items, groupBy });
  const ofEach =
    (name: string) =>
    (...columns: unknown[]): unknown =>
      aggregate(aggregatesOf(namesOf(columns).map((column) => ({ [column]: name }))));
  return {
    agg: (...items) => aggregate(aggregatesOf(items)),
    count: () => aggregate([named('count', callOf('count', []))]),
    sum: ofEach('sum'),
    avg: ofEach('avg'),
    mean: ofEach('avg'),
    min: ofEach('min'),
    max: ofEach('max'),
  };
}

function toKeyedDataset(input: Relation, keyOf: unknown): Untyped<KeyValueGroupedDataset<unknown, unknown>> {
  const groups = { input, keyOf: checked<MapRows['call']>("groupByKey's argument", callback, keyOf) };
  return {
    mapGroupsWithState: (...args) => toDataset({ ...groups, ...stateFunctionOf('mapGroupsWithState', args) }),
    flatMapGroupsWithState: (...args) => toDataset({ ...groups, ...stateFunctionOf('flatMapGroupsWithState', args) }),
    transformWithState: (...args) => toDataset({ ...groups, ...processorOf(args) }),
  };
}

function castColumn([name, type]: [string, string]): Expression {
  return named(name, { kind: 'cast', operand: exactName(name), type });
}
