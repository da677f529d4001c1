import { copyStorable } from '../../codec/storable.ts';
import type { PlanNode } from '../../query/plan.ts';
import type { Row } from '../../query/values.ts';
import { SortedBags } from '../../state/sorted/sorted-bags.ts';
import { type Emit, type Operator, type StatefulContext, watermarkTimer } from '../operator.ts';
import { closingTime } from './closing.ts';
import { compareExactly, exactKey } from './exact.ts';

/**
 * Runs a stateless step that may give other rows the next time, such as a user's function or a join with a table, on
 * changing rows. State: for each input row, the rows that each copy of it gave. A retraction does not run the step,
 * but retracts those.
 */
export function remembering(
  node: PlanNode,
  input: PlanNode,
  emit: Emit,
  context: StatefulContext,
  create: (emit: Emit) => Operator,
): Operator {
  const { ledger } = context;
  const timer = watermarkTimer(context);
  const outcomes = new SortedBags<readonly Row[]>(context, { name: 'outcomes', compare: compareExactly, timer });
  const closesAtMs = closingTime(input.changing!.finalAfterMs);
  const isUserObject = node.columns[0]?.type.kind === 'object';
  const emitOne = ledger.itemize(node, emit);
  let made: Row[] = [];
  const step = create((row) => void made.push(isUserObject ? row.with(0, copyStorable(row[0], 'row')) : row));

  const store = ledger.intake((row, outcome: readonly Row[]) => {
    const bag = outcomes.of(exactKey(row));
    bag.add(outcome, ledger.weight);
    bag.schedule(closesAtMs(row));
  });

  function pass(row: Row, outcome: readonly Row[]): void {
    if (outcome.length > 1) ledger.split(0);
    store(true, row, outcome, 0);
    outcome.forEach(emitOne);
  }

  const push: Emit = (row) => {
    if (ledger.weight < 0) return pass(row, outcomes.of(exactKey(row)).last ?? []);
    made = [];
    try {
      step.inputs[0]!(row);
    } finally {
      pass(row, made);
    }
  };

  function finish(): void {
    step.finish?.();
    outcomes.forEachDue((bag) => bag.clear());
  }

  return { inputs: [push], finish };
}
