// How a result's columns relate to its key, and to the query's ORDER BY.
import { column, type Expr, type SortKey } from '../query/expr.ts';
import type { QueryPlan, ResultShape, SortColumn } from '../query/pipeline-plan.ts';
import type { PlanNode } from '../query/plan.ts';
import { columnsIn, operandsOf, readAll, sameExpr, substitute } from './exprs.ts';
import { preserves } from './joins.ts';
import { isWindow } from './nodes.ts';

/** Whether the column is computed from the key alone, so that a group's rows all have the same value in it. */
export function followsFromKey(root: PlanNode, { key }: ResultShape, index: number): boolean {
  const exprs = exprsOf(root);
  const follows = (expr: Expr): boolean => {
    if (key.some((each) => sameExpr(exprs[each.index]!, expr))) return true;
    if (expr.kind === 'column' || (expr.kind === 'call' && expr.volatile)) return false;
    return operandsOf(expr).every(follows);
  };
  return follows(exprs[index]!);
}

/** Whether the column is the key's window or event time, or the start of that window. */
export function isKeyTime(root: PlanNode, { key }: ResultShape, index: number): boolean {
  const time = key.find(({ isTime }) => isTime);
  if (!time) return false;
  const exprs = exprsOf(root);
  return sameExpr(exprs[time.index]!, exprs[index]!) || isStartOf(exprs[time.index]!, exprs[index]!);
}

/** The query's ORDER BY, as far as it sorts by selected columns. */
export function orderOf({ root, result }: Pick<QueryPlan, 'root' | 'result'>): SortColumn[] {
  const selected = exprsOf(root).slice(0, result.columns.length);
  const order: SortColumn[] = [];
  for (const { expr, descending, nullsFirst } of sortKeysOf(root)) {
    const index = selected.findIndex((each) => sameExpr(each, expr));
    if (index < 0) break;
    order.push({ ...result.columns[index]!, index, isTime: isKeyTime(root, result, index), descending, nullsFirst });
  }
  return order;
}

/** Where the query selects a rank and all that it is counted within: the positions of those columns. */
export function rankingOf({
  root,
  result,
}: Pick<QueryPlan, 'root' | 'result'>): { rank: number; within: number[] } | undefined {
  let node = root;
  while (node.kind === 'project' || node.kind === 'filter') node = node.input;
  if (node.kind !== 'rank') return undefined;
  const [selected, ranked] = [exprsOf(root).slice(0, result.columns.length), exprsOf(node)];
  const positionOf = (expr: Expr): number =>
    selected.findIndex((each) => sameExpr(each, expr) || isStartOf(expr, each));
  const rank = positionOf(ranked[node.input.columns.length]!);
  const within = node.keys.map((key) => positionOf(substitute(key, ({ index }) => ranked[index]!)));
  return [rank, ...within].includes(-1) ? undefined : { rank, within };
}

function isStartOf(window: Expr, expr: Expr): boolean {
  if (!isWindow(window.type) || expr.kind !== 'call' || expr.name !== 'get_field') return false;
  const [struct, field] = expr.args;
  return sameExpr(struct!, window) && field!.kind === 'literal' && field!.value === 0;
}

function sortKeysOf(node: PlanNode): SortKey[] {
  if (node.kind !== 'project' && node.kind !== 'filter' && node.kind !== 'sort' && node.kind !== 'limit') return [];
  if (!('order' in node) || !node.order?.length) return sortKeysOf(node.input);
  const inputs = exprsOf(node.input);
  return node.order.map((key) => ({ ...key, expr: substitute(key.expr, ({ index }) => inputs[index]!) }));
}

/** A node's columns, in terms of the last step beneath it that does more than select, filter, order or add to rows. */
function exprsOf(node: PlanNode): readonly Expr[] {
  if (node.kind === 'filter' || node.kind === 'sort' || node.kind === 'limit') return exprsOf(node.input);
  if (node.kind === 'rank' || node.kind === 'over') return widened(node, node.input, 0);
  if (node.kind === 'tableJoin' && !preserves(node.type, node.held)) {
    return node.held === 'right' ? widened(node, node.left, 0) : widened(node, node.right, node.left.columns.length);
  }
  if (node.kind !== 'project') return readAll(node.columns);
  const inputs = exprsOf(node.input);
  return node.exprs.map((expr) => substitute(expr, ({ index }) => inputs[index]!));
}

/** For a step that has its input's columns from `offset` on. Its other columns are equal to nothing else. */
function widened({ columns }: PlanNode, input: PlanNode, offset: number): Expr[] {
  const inputs = exprsOf(input);
  const unused = Math.max(-1, ...inputs.flatMap(columnsIn)) + 1;
  return columns.map(({ type }, index) => inputs[index - offset] ?? column(unused + index, type));
}
