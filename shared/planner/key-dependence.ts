// What a result's key says about its other columns.
import type { Expr } from '../query/expr.ts';
import type { ResultShape } from '../query/pipeline-plan.ts';
import type { PlanNode } from '../query/plan.ts';
import { operandsOf, readAll, sameExpr, substitute } from './exprs.ts';

/** Whether the column is computed from the key alone, so that a group's rows all have the same value in it. */
export function followsFromKey(root: PlanNode, { key }: ResultShape, index: number): boolean {
  const exprs = exprsOf(root);
  const follows = (expr: Expr): boolean => {
    if (key.some((column) => sameExpr(exprs[column.index]!, expr))) return true;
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
  const isTime = (expr: Expr): boolean => sameExpr(expr, exprs[time.index]!);
  const expr = exprs[index]!;
  if (expr.kind !== 'call' || expr.name !== 'get_field') return isTime(expr);
  const [struct, field] = expr.args;
  return isTime(struct!) && field!.kind === 'literal' && field!.value === 0;
}

/** A node's columns, in terms of the last step beneath it that does more than select, filter or order rows. */
function exprsOf(node: PlanNode): readonly Expr[] {
  if (node.kind === 'filter' || node.kind === 'sort' || node.kind === 'limit') return exprsOf(node.input);
  if (node.kind !== 'project') return readAll(node.columns);
  const inputs = exprsOf(node.input);
  return node.exprs.map((expr) => substitute(expr, ({ index }) => inputs[index]!));
}
