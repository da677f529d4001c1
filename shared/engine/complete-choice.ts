import { hash } from 'node:crypto';
import { GroupChoice, type Standing } from '../operators/complete/group-choice.ts';
import type { Place } from '../operators/complete/leader-index.ts';
import { Ledger } from '../operators/ledger.ts';
import { QueryFailure } from '../operators/query-failure.ts';
import { compileRow } from '../operators/operator.ts';
import type { Contest, Focus } from '../planner/complete-focus.ts';
import { isUnreadable } from '../query/errors.ts';
import { identityText } from '../query/identity.ts';
import type { QueryPlan } from '../query/pipeline-plan.ts';
import { inputsOf, nodesOf, type PlanNode, withInputs } from '../query/plan.ts';
import type { Row } from '../query/values.ts';
import { WHOLE } from '../state/key-groups.ts';
import { Dataflow, type Surroundings } from './dataflow.ts';

export function groupChoiceFor(plan: QueryPlan, focus: Focus, surroundings: Surroundings): GroupChoice {
  const { aggregate, contest, isPartial } = focus;
  const rules = {
    signature: signatureOf(plan),
    isPartial,
    contest: contest && { ...contest, placesOf: rehearsal(aggregate, contest, surroundings) },
  };
  return new GroupChoice(rules, {
    table: (options) => surroundings.store.table({ ...options, name: `choice.${options.name}` }),
  });
}

function signatureOf({ root, result, tables }: QueryPlan): string {
  const plain = (name: string, value: unknown): unknown => {
    // A lambda's parameter holds the last value that it was called with.
    if (name === 'cell') return undefined;
    return typeof value === 'bigint' || typeof value === 'number' ? String(value) : value;
  };
  return hash('sha256', JSON.stringify([root, result], plain) + identityText(tables));
}

/** Runs the steps from the aggregate up to the contest a second time, with no effect, to see where a group's rows land. */
function rehearsal(
  aggregate: PlanNode,
  contest: Contest,
  surroundings: Surroundings,
): (makeRow: () => Row) => Standing {
  const { batch } = surroundings;
  const groups: PlanNode = { kind: 'scan', source: '', columns: aggregate.columns };
  const fromGroups = (node: PlanNode): PlanNode => {
    if (node === aggregate) return groups;
    return nodesOf(node).includes(aggregate) ? withInputs(node, inputsOf(node).map(fromGroups)) : node;
  };
  const partitionOf = compileRow(contest.keys, batch);
  const sortKeyOf = compileRow(
    contest.order.map(({ expr }) => expr),
    batch,
  );
  const ledger = new Ledger({ query: '', onError: 'reject', partition: WHOLE });
  const places: Place[] = [];
  const land = (row: Row): void => void places.push([partitionOf(row), sortKeyOf(row)]);
  const { scans } = new Dataflow(fromGroups(contest.input), land, { ...surroundings, ledger });
  const push = ledger.guard(groups, scans[0]!.emit);
  return (makeRow) => {
    try {
      push(makeRow());
    } catch (error) {
      if (isUnreadable(error) || error instanceof QueryFailure) throw error;
      return [[], true];
    }
    return [places.splice(0), ledger.takeSetAside().length > 0];
  };
}
