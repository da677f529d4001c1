// A subquery's rows are gathered into arrays, one for each value of the columns that it shares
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
import { type Draft, type Frame, materialize } from './frame.ts';
import { resolveName } from './names.ts';
import { distinctOver, filterOver, rowOf, sliceOver } from './row-arrays.ts';
import { type Context, frameFor, type Scope, scopeOf } from './scope.ts';
import { type Correlation, joinGroups } from './subquery-joins.ts';
import { OWN_COLUMNS, selectOver } from './subquery-select.ts';
import { findParts, termsOf } from './syntax-tree.ts';

const NO_ROWS: readonly Row[] = [];

/** A subquery uses a column of the query around it, in a place where that cannot be followed. */
class OuterReference extends QueryMistake {}

export function refuseIfOuter(name: Name, { outer }: Context): void {
  if (!outer) return;
  if (!outer.resolve(name)) return refuseIfOuter(name, outer.context);
  const advice = 'A subquery can use outer columns only in its own SELECT, WHERE and HAVING. Use a join.';
  throw new OuterReference(unsupported('This use of an outer column', name.at, advice).reason, name.at);
}

/** A subquery over a stream, with its names resolved but its rows not yet gathered. */
export interface StreamSubquery extends Correlation {
  /** Set if it uses outer columns: its SELECT, which has no GROUP BY or HAVING, and the scope to read that in. */
  readonly correlated?: { readonly select: Select; readonly scope: Scope };
}

/** Gives the subquery's value without an array of its rows, where it can. */
export type Shortcut = (subquery: StreamSubquery) => Expr | undefined;

/** The subquery's rows for each row of the scope, as an array of structs. */
export function subqueryRows(query: Relation, scope: Scope): Expr {
  return subqueryValue(
    query,
    scope,
    (rows) => rows,
    () => undefined,
  );
}

export function subqueryValue(query: Relation, scope: Scope, ofRows: (rows: Expr) => Expr, shortcut: Shortcut): Expr {
  const context = { ...scope.context, outer: scope };
  let rows: PlanNode;
  try {
    rows = materialize(rowsOf(query, context));
  } catch (error) {
    if (!(error instanceof OuterReference)) throw error;
    const mayReadStream = context.session.outputMode === 'changelog';
    if (mayReadStream && query.kind === 'select' && !query.groupBy && !query.having && !query.qualify) {
      const { scope: own, ...correlation } = correlationOf(query, scope, context);
      const value =
        isStreaming(correlation.rows) && shortcut({ ...correlation, correlated: { select: query, scope: own } });
      if (value) return value;
    }
    const gathered = correlatedRows(query, scope, context);
    if (!gathered) throw error;
    return ofRows(gathered);
  }
  return (isStreaming(rows) && shortcut({ rows, conditions: [] })) || ofRows(gather(rows, [], scope.draft));
}

function rowsOf(query: Relation, context: Context): Frame {
  const frame = frameFor(query, context);
  if (!isStreaming(frame.node) || context.session.outputMode === 'changelog') return frame;
  const rule = 'A subquery in an expression needs all its rows, so it can read only tables, and no stream.';
  const advice = "Use outputMode 'changelog', or join the two streams, for example with LEFT SEMI JOIN.";
  throw new QueryMistake(`${rule} ${advice}`, query.at);
}

function gather(rows: PlanNode, keys: readonly JoinKey[], draft: Draft): Expr {
  const collect = callAggregate('collect_list', [
    structExpr(
      rows.columns.map(({ name }) => name),
      readAll(rows.columns),
    ),
  ]);
  return callOf(
    'rows',
    collect.type,
    joinGroups(draft, rows, keys, [collect]),
    ([gathered]) =>
      (row) =>
        gathered!(row) ?? NO_ROWS,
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
  const { rows, conditions, scope } = correlationOf(select, outer, context);
  const keys = conditions.flatMap((part) => keyOf(part, OWN_COLUMNS) ?? []);
  const gathered = gather(rows, keys, outer.draft);
  const { row, onRow } = rowOf(gathered, OWN_COLUMNS);
  const rest = allOf(conditions.filter((part) => !keyOf(part, OWN_COLUMNS)));
  return selectOver(rest ? filterOver(gathered, row, onRow(rest)) : gathered, select, order, scope);
}

function correlationOf(select: Select, outer: Scope, context: Context): Correlation & { readonly scope: Scope } {
  const where = select.input.kind === 'where' ? select.input : undefined;
  const table = rowsOf(where?.input ?? select.input, context);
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
  const kept = filter(
    own.draft.node,
    local.map((part) => shift(part, -OWN_COLUMNS)),
  );
  return { rows: kept, conditions: correlated, scope };
}

function holdsSubquery(term: Expression): boolean {
  return findParts([term], (part) => part.kind === 'subquery').length > 0;
}
