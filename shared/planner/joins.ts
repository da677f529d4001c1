// Takes a join's condition apart.
import type { Expr } from '../query/expr.ts';
import { isStreaming, type JoinType, type PlanNode, type StreamJoinNode, type TableJoinNode } from '../query/plan.ts';
import { allOf, columnsIn, isVolatile, shift } from './exprs.ts';

export type JoinNode = TableJoinNode | StreamJoinNode;
export type JoinKey = JoinNode['keys'][number];
export type Side = 'left' | 'right';

export const SIDES: readonly Side[] = ['left', 'right'];

export const otherSide = (side: Side): Side => (side === 'left' ? 'right' : 'left');

/** Whether the join gives that side's rows that have no match. */
export function preserves(type: JoinType, side: Side): boolean {
  return type === side || type === 'full' || (type === 'anti' && side === 'left');
}

/** The one side that an expression reads, where the right side's columns start at `width`. */
export function sideOf(expr: Expr, width: number): Side | undefined {
  const columns = columnsIn(expr);
  if (columns.length === 0 || isVolatile(expr)) return undefined;
  if (columns.every((index) => index < width)) return 'left';
  return columns.every((index) => index >= width) ? 'right' : undefined;
}

/** The condition as a key, if it is an equality between the sides. */
export function keyOf(condition: Expr, width: number): JoinKey | undefined {
  if (condition.kind !== 'call' || (condition.name !== '=' && condition.name !== '<=>')) return undefined;
  const [left, right] = SIDES.map((side) => condition.args.find((arg) => sideOf(arg, width) === side));
  return left && right && { left, right: shift(right, -width), nullSafe: condition.name === '<=>' };
}

/** Each condition is over the left columns and then the right. */
export function joinNode(type: JoinType, left: PlanNode, right: PlanNode, conditions: readonly Expr[]): JoinNode {
  const width = left.columns.length;
  const join = {
    type,
    left,
    right,
    keys: conditions.flatMap((condition) => keyOf(condition, width) ?? []),
    condition: allOf(conditions.filter((condition) => !keyOf(condition, width))),
    columns: type === 'semi' || type === 'anti' ? left.columns : [...left.columns, ...right.columns],
  };
  if (!isStreaming(right)) return { ...join, kind: 'tableJoin', held: 'right' };
  if (!isStreaming(left)) return { ...join, kind: 'tableJoin', held: 'left' };
  return { ...join, kind: 'streamJoin', leftSide: {}, rightSide: {}, outputLagMs: 0 };
}
