// Moves each condition as near to the source as it can go, but never beneath a watermark, which follows all events.
import { callFunction } from '../../expressions/registry.ts';
import { type Expr, literal } from '../../query/expr.ts';
import type { PlanNode } from '../../query/plan.ts';
import { columnsIn, conjunctsOf, isVolatile, partition, readAll, sizeOf, substitute } from '../exprs.ts';
import { gapOf } from '../lineage.ts';
import { filter, keepsState } from '../nodes.ts';
import { pushIntoAsOf, pushIntoJoin } from './join-filters.ts';
import { withLimit } from './rank-limit.ts';

/** A condition that would grow past this, by taking in the expressions that it reads, stays where it is. */
const LARGEST_INLINED = 200;

/** The node's rows that meet the conditions. */
export function pushFilters(node: PlanNode, conditions: readonly Expr[], emptyWindows: boolean): PlanNode {
  const push = (input: PlanNode, passed: readonly Expr[]): PlanNode => pushFilters(input, passed, emptyWindows);
  switch (node.kind) {
    case 'scan':
    case 'table':
    case 'values':
      return filter(node, conditions);
    case 'filter': {
      // What follows a volatile condition may rely on it, so it stays behind it.
      const all = [...conjunctsOf(node.condition), ...conditions];
      const movable = all.some(isVolatile) ? all.findIndex(isVolatile) : all.length;
      return filter(push(node.input, all.slice(0, movable)), all.slice(movable));
    }
    case 'union':
      return { ...node, inputs: node.inputs.map((input) => push(input, conditions)) };
    case 'asOfJoin':
      return pushIntoAsOf(node, conditions, push);
    case 'tableJoin':
      return node.asOf ? pushIntoAsOf(node, conditions, push) : pushIntoJoin(node, conditions, push);
    case 'streamJoin':
      return pushIntoJoin(node, conditions, push);
    default: {
      const inputs = transparentColumns(node, emptyWindows);
      const inlined = (condition: Expr): Expr => substitute(condition, ({ index }) => inputs[index]!);
      const [passing, staying] = partition(conditions, (condition) => canInline(condition, inputs));
      const rebuilt = { ...node, input: push(node.input, [...passing.map(inlined), ...impliedBy(node)]) };
      return filter(rebuilt.kind === 'rank' ? withLimit(rebuilt, staying) : rebuilt, staying);
    }
  }
}

/** For each column by which rows can as well be filtered before the node: its value there. */
function transparentColumns(node: PlanNode, emptyWindows: boolean): readonly (Expr | undefined)[] {
  switch (node.kind) {
    case 'project':
      return node.exprs;
    case 'generate':
    case 'window':
    case 'sort':
      return readAll(node.input.columns);
    case 'aggregate':
      // With `emptyWindows`, the aggregate makes windows of its own.
      return node.keys.map((key, index) => (emptyWindows && index === node.window?.key ? undefined : key));
    case 'session':
      return node.keys;
    default:
      return [];
  }
}

/** A session skips an event that has no gap, so a step before it need not keep one. */
function impliedBy(node: PlanNode): Expr[] {
  if (node.kind !== 'session' || !keepsState(node.input)) return [];
  const gap = gapOf(node.end);
  const varies = gap.kind !== 'literal' && gap.type.kind === 'dayTimeInterval' && !isVolatile(gap);
  return varies ? [callFunction('>', [gap, literal(0, gap.type)])] : [];
}

function canInline(condition: Expr, inputs: readonly (Expr | undefined)[]): boolean {
  const read = columnsIn(condition).map((index) => inputs[index]);
  if (inputs.length === 0 || !read.every((expr) => expr !== undefined)) return false;
  return (
    !read.some(isVolatile) &&
    read.reduce((growth, expr) => growth + sizeOf(expr) - 1, 0) <=
      (sizeOf(condition) > LARGEST_INLINED ? 0 : LARGEST_INLINED)
  );
}
