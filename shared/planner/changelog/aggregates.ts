// What an aggregate needs in changelog mode, where its rows may be retracted and have no order.
import type { AggregateCall } from '../../query/expr.ts';
import type { Warning } from '../../query/pipeline-plan.ts';
import { isStreaming, type PlanNode } from '../../query/plan.ts';
import { invalidQuery } from '../../query/errors.ts';
import { isStreamingAggregate, type NodeOf } from '../nodes.ts';
import { hoisted } from './hoist.ts';
import { isUnforeseeable } from './stability.ts';

/** The column in which the planner itself collects a subquery's rows. Their order is nothing to warn of. */
export const GATHERED_ROWS = 'rows';

const INSTEAD = 'Name the order, as max_by(x, ts), listagg(x) WITHIN GROUP (ORDER BY ts) and array_sort do.';

/**
 * Computes beneath the aggregate what depends on chance or a registered function, where it is stored for a retraction.
 * An argument under FILTER stays, since the filter may be what keeps it from failing.
 */
export function withStableInputs(node: NodeOf<'aggregate' | 'session'>): PlanNode {
  if (!isStreaming(node)) return node;
  const ordered = isSorted(node.input) ? node.aggregates.find(followsOrder) : undefined;
  if (ordered) {
    throw invalidQuery(
      `This cannot run in changelog mode. Rows keep no order from one step to the next, so ${ordered.name} would not follow the ORDER BY before it. ${INSTEAD}`,
    );
  }
  const guarded = node.aggregates.flatMap(({ filter, input, args }) => (filter ? [input, ...args] : []));
  return hoisted(node, (expr) => isUnforeseeable(expr) && !guarded.includes(expr));
}

/** `any_value` is another name for `first`, and its user expects no order. */
export function arrivalOfChanges(node: PlanNode): Warning[] {
  if (!isStreamingAggregate(node) || !node.input.changing || node.columns.at(-1)?.name === GATHERED_ROWS) return [];
  return node.aggregates.filter(followsOrder).map(({ name }) => ({
    text: `Rows that can change have no order of arrival, so ${name} takes them in the order of their values. ${INSTEAD}`,
    minor: name !== 'last',
  }));
}

/** WITHIN GROUP makes the input of `listagg` a struct. */
function followsOrder({ name, input }: AggregateCall): boolean {
  return ['first', 'last', 'collect_list'].includes(name) || (name === 'listagg' && input.type.kind !== 'struct');
}

function isSorted(node: PlanNode): boolean {
  const keepsOrder = node.kind === 'project' || node.kind === 'filter' || node.kind === 'limit';
  return keepsOrder ? isSorted(node.input) : node.kind === 'sort';
}
