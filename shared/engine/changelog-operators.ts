import { aggregateChanges } from '../operators/changelog/aggregate.ts';
import { joinChanges } from '../operators/changelog/join.ts';
import { deduplicateChanges, sessionsOfChanges } from '../operators/changelog/regrouping.ts';
import { revisingFunction } from '../operators/changelog/revising-function.ts';
import type { Emit, Operator, StatefulContext } from '../operators/operator.ts';
import type { PlanNode } from '../query/plan.ts';

type Create = (emit: Emit, context: StatefulContext) => Operator;

/** For a changing node whose usual operator cannot retract rows, or take retractions: how to make one that can. */
export function changelogOperatorOf(node: PlanNode): Create | undefined {
  if (!node.changing) return undefined;
  switch (node.kind) {
    case 'streamJoin':
      return (emit, context) => joinChanges(node, emit, context);
    case 'aggregate':
      return node.input.changing && ((emit, context) => aggregateChanges(node, emit, context));
    case 'session':
      return node.input.changing && ((emit, context) => sessionsOfChanges(node, emit, context));
    case 'deduplicate':
      return (emit, context) => deduplicateChanges(node, emit, context);
    case 'stateFunction':
      return (emit, context) => revisingFunction(node, emit, context);
    default:
      return undefined;
  }
}
