// Changing rows have no order of their own. An ORDER BY matters only to a LIMIT after it, so the LIMIT takes it over.
import { invalidQuery } from '../../query/errors.ts';
import type { SortKey } from '../../query/expr.ts';
import { inputsOf, isStreaming, type PlanNode, withInputs } from '../../query/plan.ts';
import { columnsIn, isVolatile, moveColumns } from '../exprs.ts';
import { hoisted } from './hoist.ts';

/** Gives each LIMIT its order, and computes beneath a step the sort keys that could differ for a retraction. */
export function withStableOrders(written: PlanNode): PlanNode {
  if (!isStreaming(written)) return written;
  const inputs = inputsOf(written).map(withStableOrders);
  const node = withInputs(written, inputs);
  if (node.kind === 'rank' || node.kind === 'over') return hoisted(node, isVolatile);
  return node.kind === 'limit' ? hoisted({ ...node, ...takeOrder(node.input) }, isVolatile) : node;
}

function takeOrder(node: PlanNode): { input: PlanNode; order: readonly SortKey[] } {
  if (node.kind === 'sort') return { input: node.input, order: node.order };
  if (node.kind === 'limit') return { input: node, order: node.order ?? [] };
  if (node.kind !== 'filter' && node.kind !== 'project' && node.kind !== 'mapRows') return { input: node, order: [] };
  const { input, order } = takeOrder(node.input);
  const placeOf = (index: number): number => {
    if (node.kind === 'project') return node.exprs.findIndex((expr) => expr.kind === 'column' && expr.index === index);
    return node.kind === 'filter' || node.method === 'filter' ? index : -1;
  };
  if (order.some(({ expr }) => columnsIn(expr).some((index) => placeOf(index) < 0))) {
    throw invalidQuery(
      'This cannot run in changelog mode. A step between ORDER BY and LIMIT drops what is sorted by. Put the LIMIT first.',
    );
  }
  return { input: { ...node, input }, order: order.map((key) => ({ ...key, expr: moveColumns(key.expr, placeOf) })) };
}
