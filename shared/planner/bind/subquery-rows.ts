// A subquery reads only tables. Its rows are gathered into arrays, one for each value of the columns that it shares
// with the outer query, and joined to the outer rows. What else it does with outer columns is done to that array.
import { callOf } from '../../expressions/evaluators.ts';
import { callAggregate } from '../../expressions/registry.ts';
import type { Expr } from '../../query/expr.ts';
import { isStreaming, type PlanNode } from '../../query/plan.ts';
import type { Expression, Name, OrderBy, Relation, Select } from '../../query/syntax.ts';
import type { Row } from '../../query/values.ts';
import { QueryMistake, unsupported } from '../../sql/mistakes.ts';
import { allOf, columnsIn, conjunctsOf, partition, readAll, shift, structExpr } from '../exprs.ts';
import { type JoinKey, keyOf } from '../joins.ts';
import { filter } from '../nodes.ts';
import { bindCondition, bindCount } from './clauses.ts';
import { type Draft, type Frame, materialize, read } from './frame.ts';
import { resolveName } from './names.ts';
import { distinctOver, filterOver, rowOf, sliceOver } from './row-arrays.ts';
import { type Context, frameFor, type Scope, scopeOf } from './scope.ts';
import { OWN_COLUMNS, selectOver } from './subquery-select.ts';
import { findParts } from './syntax-tree.ts';

const NO_ROWS: readonly Row[] = [];

/** A subquery uses a column of the query around it, in a place where that cannot be followed. */
class OuterReference extends QueryMistake {}

export function refuseIfOuter(name: Name, { outer }: Context): void {
  if (!outer) return;
  if (!outer.resolve(name)) return refuseIfOuter(name, outer.context);
  const advice = 'A subquery can use outer columns only in its own SELECT, WHERE and HAVING. Use a join.';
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
  const rule = 'A subquery in an expression needs all its rows, so it can read only tables, and no stream.';
  throw new QueryMistake(`${rule} Join the two streams, for example with LEFT SEMI JOIN.`, query.at);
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
  if (query.kind === 'select') {
    const { groupBy, qualify } = query;
    return qualify || groupBy?.sets || groupBy?.keys === 'all'
      ? undefined
      : correlatedSelect(query, order, outer, context);
  }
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
  const scope: Scope = { ...own, read: readOwn, resolve, isSealed: true };

  // A nested subquery is joined to the table, so its condition cannot use the outer columns.
  const conditions = termsOf(where?.condition).flatMap((term) =>
    conjunctsOf(holdsSubquery(term) ? shift(bindCondition(term, own), OWN_COLUMNS) : bindCondition(term, scope)),
  );
  const [local, correlated] = partition(conditions, (part) => columnsIn(part).every((index) => index >= OWN_COLUMNS));
  const keys = correlated.flatMap((part) => keyOf(part, OWN_COLUMNS) ?? []);
  const kept = filter(
    own.draft.node,
    local.map((part) => shift(part, -OWN_COLUMNS)),
  );
  const gathered = gather(kept, keys, outer.draft);
  const { row, onRow } = rowOf(gathered, OWN_COLUMNS);
  const rest = allOf(correlated.filter((part) => !keyOf(part, OWN_COLUMNS)));
  return selectOver(rest ? filterOver(gathered, row, onRow(rest)) : gathered, select, order, scope);
}

function termsOf(condition: Expression | undefined): Expression[] {
  if (condition?.kind === 'call' && condition.name === 'and') return condition.args.flatMap(termsOf);
  return condition ? [condition] : [];
}

function holdsSubquery(term: Expression): boolean {
  return findParts([term], (part) => part.kind === 'subquery').length > 0;
}
