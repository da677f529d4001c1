import { firstRow, isFirstRow } from '../operators/changelog/sorted/first-row.ts';
import { changingLimit } from '../operators/changelog/sorted/limit.ts';
import { changingOver } from '../operators/changelog/sorted/over.ts';
import { changingRanks } from '../operators/changelog/sorted/ranks.ts';
import type { Emit, Operator, StatefulContext } from '../operators/operator.ts';
import type { LimitNode, OverNode, PlanNode, RankNode, SortNode } from '../query/plan.ts';

type SortedNode = SortNode | LimitNode | RankNode | OverNode;

export function isSorted(node: PlanNode): node is SortedNode {
  return node.kind === 'sort' || node.kind === 'limit' || node.kind === 'rank' || node.kind === 'over';
}

/** The operator for a step that depends on the order of rows, and retracts its own. */
export function sortedOperator(node: SortedNode, emit: Emit, context: StatefulContext): Operator {
  switch (node.kind) {
    case 'sort':
      // A LIMIT has taken over each order that matters.
      return { inputs: [emit] };
    case 'limit':
      return changingLimit(node, emit, context);
    case 'rank':
      return isFirstRow(node) ? firstRow(node, emit, context) : changingRanks(node, emit, context);
    case 'over':
      return changingOver(node, emit, context);
  }
}
