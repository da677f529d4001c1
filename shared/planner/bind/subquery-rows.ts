// A subquery reads only tables. Its rows are gathered into arrays, one for each value of the columns that it shares
// with the outer query, and joined to the outer rows. What else it does with outer columns is done to that array.
import { getFieldAt } from '../../expressions/access.ts';
import { callOf } from '../../expressions/evaluators.ts';
import { callAggregate } from '../../expressions/registry.ts';
import type { Expr, VariableExpr } from '../../query/expr.ts';
import { isStreaming, type PlanNode } from '../../query/plan.ts';
import type { Name, OrderBy, Relation, Select } from '../../query/syntax.ts';
import type { ArrayType } from '../../query/types.ts';
import type { Row } from '../../query/values.ts';
import { QueryMistake, unsupported } from '../../sql/mistakes.ts';
import { allOf, columnsIn, conjunctsOf, partition, readAll, shift, structExpr, substitute } from '../exprs.ts';
import { type JoinKey, keyOf } from '../joins.ts';
import { filter } from '../nodes.ts';
import { bindAggregate, isAggregateCall } from './call.ts';
import { bindCondition, bindCount, bindOrderings } from './clauses.ts';
import { type Draft, type Frame, materialize, read } from './frame.ts';
import { resolveName } from './names.ts';
import { aggregateOver, distinctOver, filterOver, mapOver, sliceOver, sortOver } from './row-arrays.ts';
import { type Context, frameFor, type Scope, scopeOf } from './scope.ts';
import { expandItems } from './select-list.ts';
import { findParts } from './syntax-tree.ts';

const NO_ROWS: readonly Row[] = [];

/** While a subquery is bound, its own columns start here, after any that the outer rows can have. */
const OWN_COLUMNS = 2 ** 30;

/** A subquery uses a column of the query around it, in a place where that cannot be followed. */
class OuterReference extends QueryMistake {}

export function refuseIfOuter(name: Name, { outer }: Context): void {
  if (!outer) return;
  if (!outer.resolve(name)) return refuseIfOuter(name, outer.context);
  const advice =
    'A subquery can use outer columns in its own select list and WHERE, if it has no GROUP BY. Use a join.';
  throw new OuterReference(unsupported('This use of an outer column', name.at, advice).reason, name.at);
}

/** The subquery's rows for each row of the scope, as an array of structs. */
export function subqueryRows(query: Relation, scope: Scope): Expr {
  const context = { ...scope.context, outer: scope };
  try {
    return gather(materialize(tablesOnly(query, context)), [], scope.draft);
  } catch (error) {
    const rows = error instanceof OuterReference && correlatedRows(query, scope, context);
    if (!rows) throw error;
    return rows;
  }
}

function tablesOnly(query: Relation, context: Context): Frame {
  const frame = frameFor(query, context);
  if (!isStreaming(frame.node)) return frame;
  throw unsupported(
    'A subquery that reads a stream',
    query.at,
    'Join the two streams, for example with LEFT SEMI JOIN.',
  );
}

function gather(table: PlanNode, keys: readonly JoinKey[], draft: Draft): Expr {
  const collect = callAggregate('collect_list', [
    structExpr(
      table.columns.map(({ name }) => name),
      readAll(table.columns),
    ),
  ]);
  const columns = [
    ...keys.map(({ right }) => ({ name: 'key', type: right.type })),
    { name: 'rows', type: collect.type },
  ];
  const right: PlanNode = {
    kind: 'aggregate',
    input: table,
    keys: keys.map((key) => key.right),
    aggregates: [collect],
    columns,
  };
  const left = draft.node;
  const onGroups = keys.map((key, index) => ({ ...key, right: read(right, index) }));
  draft.node = {
    kind: 'tableJoin',
    type: 'left',
    held: 'right',
    left,
    right,
    keys: onGroups,
    columns: [...left.columns, ...columns],
  };
  return callOf(
    'rows',
    collect.type,
    [read(draft.node, draft.width - 1)],
    ([rows]) =>
      (row) =>
        rows!(row) ?? NO_ROWS,
  );
}

function correlatedRows(query: Relation, outer: Scope, context: Context, order?: OrderBy): Expr | undefined {
  if (query.kind === 'select')
    return query.groupBy || query.having || query.qualify ? undefined : correlatedSelect(query, order, outer, context);
  if (query.kind === 'orderBy')
    return query.input.kind === 'select' ? correlatedRows(query.input, outer, context, query) : undefined;
  if (query.kind !== 'limit' && query.kind !== 'distinct') return undefined;
  const rows = correlatedRows(query.input, outer, context);
  if (!rows) return undefined;
  return query.kind === 'distinct'
    ? distinctOver(rows)
    : sliceOver(
        rows,
        bindCount('OFFSET', query.offset, context) ?? 0,
        bindCount('LIMIT', query.count, context) ?? Infinity,
      );
}

function correlatedSelect(select: Select, order: OrderBy | undefined, outer: Scope, context: Context): Expr {
  const where = select.input.kind === 'where' ? select.input : undefined;
  const table = tablesOnly(where?.input ?? select.input, context);
  const own = scopeOf(table, context, 'a subquery that uses outer columns');
  const readOwn = (index: number): Expr => shift(own.read(index), OWN_COLUMNS);
  const resolve = (name: Name): Expr | undefined => {
    const found = resolveName(name, table.attributes, readOwn) ?? outer.resolve(name);
    return found && outer.settle(found);
  };
  const scope: Scope = { ...own, read: readOwn, resolve, inLambda: true };

  const conditions = conjunctsOf(where && bindCondition(where.condition, scope));
  const [local, correlated] = partition(conditions, (part) => columnsIn(part).every((index) => index >= OWN_COLUMNS));
  const keys = correlated.flatMap((part) => keyOf(part, OWN_COLUMNS) ?? []);
  const gathered = gather(
    filter(
      table.node,
      local.map((part) => shift(part, -OWN_COLUMNS)),
    ),
    keys,
    outer.draft,
  );

  const row: VariableExpr = {
    kind: 'variable',
    name: 'row',
    type: (gathered.type as ArrayType).element,
    cell: { value: null },
  };
  const onRow = (expr: Expr): Expr =>
    substitute(expr, (part) => (part.index < OWN_COLUMNS ? part : getFieldAt(row, part.index - OWN_COLUMNS)));
  const rest = allOf(correlated.filter((part) => !keyOf(part, OWN_COLUMNS)));
  const matches = rest ? filterOver(gathered, row, onRow(rest)) : gathered;

  const items = expandItems(select.items, scope);
  const isAggregated = findParts(select.items, (part) => isAggregateCall(part, context)).length > 0;
  const grouped: Scope['grouped'] = (call) =>
    isAggregateCall(call, context) ? aggregateOver(matches, row, bindAggregate(call, scope), onRow) : undefined;
  const result = structExpr(
    items.map(({ name }) => name),
    items.map((item) => item.valueIn({ ...scope, grouped })),
  );
  if (!isAggregated) {
    const sortKeys = bindOrderings(order?.order ?? [], scope).map((key) => ({ ...key, expr: onRow(key.expr) }));
    return mapOver(order ? sortOver(matches, row, sortKeys) : matches, row, onRow(result));
  }
  if (columnsIn(result).some((index) => index >= OWN_COLUMNS))
    throw new QueryMistake('This subquery has an aggregate, so each of its columns must be in one.', select.at);
  return callOf('array', { kind: 'array', element: result.type }, [result], ([only]) => (outerRow) => [
    only!(outerRow),
  ]);
}
