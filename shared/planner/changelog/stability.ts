// Which steps can be run again on a retraction, to give the rows that they gave for the addition.
import { isClock, readsClock } from '../../expressions/clock/motion.ts';
import type { Expr } from '../../query/expr.ts';
import { type Changing, inputsOf, type PlanNode } from '../../query/plan.ts';
import { operandsOf } from '../exprs.ts';
import { isKeyed, type NodeOf } from '../nodes.ts';
import { exprsOf } from '../over.ts';

export function changingInputOf(node: PlanNode): PlanNode | undefined {
  return inputsOf(node).find(({ changing }) => changing);
}

/** Whether a stateless step must store what it gave for each changing row. A deploy may change a table or a function. */
export function remembersRows(node: PlanNode): boolean {
  if (!changingInputOf(node) || isKeyed(node)) return false;
  return node.kind === 'mapRows' || node.kind === 'tableJoin' || expressionsOf(node).some(isUnforeseeable);
}

/** Whether the expression depends on chance or on a registered function. The clock, unlike those, can be foreseen. */
export function isUnforeseeable(expr: Expr): boolean {
  return (expr.kind === 'call' && expr.volatile === true && !isClock(expr)) || operandsOf(expr).some(isUnforeseeable);
}

/** Whether the step stores its rows, to revise what it gave for them as the clock moves. */
export function followsClock(node: PlanNode): node is NodeOf<'filter' | 'project'> & { changing: Changing } {
  const isRowByRow = node.kind === 'filter' || node.kind === 'project';
  return isRowByRow && node.changing !== undefined && expressionsOf(node).some(readsClock);
}

/** The expressions that a step evaluates for each row of its input. */
export function expressionsOf(node: PlanNode): Expr[] {
  switch (node.kind) {
    case 'project':
      return [...node.exprs];
    case 'filter':
      return [node.condition];
    case 'generate':
      return [node.items];
    case 'expand':
      return node.projections.flat();
    case 'window':
      return [node.time];
    case 'aggregate':
    case 'session': {
      const span = node.kind === 'session' ? [node.start, node.end] : [];
      return [...node.keys, ...span, ...node.aggregates.flatMap(({ input, filter }) => [input, filter ?? []].flat())];
    }
    case 'streamJoin':
    case 'tableJoin': {
      const pairs = [...node.keys, ...('asOf' in node && node.asOf ? [node.asOf] : [])];
      return [...pairs.flatMap(({ left, right }) => [left, right]), node.condition ?? []].flat();
    }
    default:
      return [];
  }
}

/** The expressions of a step that puts rows in order, which `expressionsOf` leaves out. */
export function sortedExpressionsOf(node: PlanNode): Expr[] {
  return [
    ...('order' in node ? (node.order ?? []).map(({ expr }) => expr) : []),
    ...(node.kind === 'over' ? node.functions.flatMap(exprsOf) : []),
    ...(node.kind === 'rank' || node.kind === 'over' ? node.keys : []),
  ];
}
