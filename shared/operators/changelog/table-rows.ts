import type { PlanNode } from '../../query/plan.ts';
import type { Row } from '../../query/values.ts';
import type { Emit, Operator, StatefulContext } from '../operator.ts';
import { Revisions } from './revisions.ts';

/**
 * Gives a table's rows as changes, for a step in whose result they appear by themselves, such as a union. State: the
 * rows as last given, so that a deploy which changes the table retracts the old ones.
 */
export function tableRows(node: PlanNode, emit: Emit, context: StatefulContext, rows: () => readonly Row[]): Operator {
  const revisions = new Revisions(node, emit, context);
  let given: readonly Row[] | undefined;
  return {
    inputs: [],
    finish() {
      if (rows() !== given) revisions.replace([], (given = rows()));
    },
  };
}
