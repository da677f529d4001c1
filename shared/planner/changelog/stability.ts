// Which steps can be run again on a retraction, to give the rows that they gave for the addition.
import type { Expr } from '../../query/expr.ts';
import { inputsOf, type PlanNode } from '../../query/plan.ts';
import { isVolatile } from '../exprs.ts';
import { isKeyed } from '../nodes.ts';

export function changingInputOf(node: PlanNode): PlanNode | undefined {
  return inputsOf(node).find(({ changing }) => changing);
}

/** Whether a stateless step must store what it gave for each changing row. A deploy may change a table or a function. */
export function remembersRows(node: PlanNode): boolean {
  if (!changingInputOf(node) || isKeyed(node)) return false;
  return node.kind === 'mapRows' || node.kind === 'tableJoin' || expressionsOf(node).some(isVolatile);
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
      return [...node.keys.flatMap(({ left, right }) => [left, right]), node.condition ?? []].flat();
    default:
      return [];
  }
}
