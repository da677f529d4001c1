import { finalAfterMs } from '../../query/finality.ts';
import type { AggregateNode } from '../../query/plan.ts';
import type { Row, Value } from '../../query/values.ts';
import { forEachDue } from '../../state/due-chunks.ts';
import { SortedBags } from '../../state/sorted/sorted-bags.ts';
import { type Entry, plainCodec } from '../../state/state-table.ts';
import { Aggregation, type Inputs } from '../aggregation.ts';
import { compileRow, type Emit, joinRows, type Operator, type StatefulContext, watermarkTimer } from '../operator.ts';
import { closingTime } from './closing.ts';
import { compareExactly } from './exact.ts';
import { Revisions } from './revisions.ts';
import { fold, packed, trackerOf } from './trackers.ts';

type Group = [rows: number, states: Value[]];

/**
 * Groups changing rows by key. State: for each group, its number of rows and what its trackers keep. A group leaves
 * with its last row, and its state goes once its rows are final.
 *
 * The aggregates without a tracker share one multiset of their inputs. They all see the rows in its order, so that
 * `first(a)` and `first(b)` come from one row.
 */
export function aggregateChanges(node: AggregateNode, emit: Emit, context: StatefulContext): Operator {
  const { batch, ledger } = context;
  const { aggregates } = node;
  const keyOf = compileRow(node.keys, batch);
  const aggregation = new Aggregation(aggregates, batch);
  const closesAtMs = closingTime(node.keys.map((key) => finalAfterMs(key, node.input)));
  const groups = context.table({ name: 'totals', codec: plainCodec<Group>(), timer: watermarkTimer(context) });
  const trackers = aggregates.map((call, index) => trackerOf(call, `values${index}`, context));
  const folded = trackers.flatMap((tracker, index) => (tracker ? [] : [index]));
  const foldedInputs = new SortedBags<Row>(context, { name: 'inputs', compare: compareExactly });
  const revisions = new Revisions(node, emit, context);
  const emptyGroup = (): Group => [0, trackers.map((tracker) => tracker?.initial ?? null)];

  const take = ledger.intake((key, inputs: Inputs) => {
    const { weight } = ledger;
    const group = groups.find(key) ?? groups.insert(key, emptyGroup());
    const states = group.value[1];
    group.value[0] += weight;
    trackers.forEach((tracker, index) => {
      const input = inputs[index];
      if (tracker && input !== undefined) states[index] = tracker.add(key, states[index]!, input, weight);
    });
    if (folded.length > 0) foldedInputs.of(key).add(packed(folded.map((index) => inputs[index])), weight);
    groups.schedule(group, closesAtMs(key));
    groups.mark(group);
  });

  function foldAgain(key: Row, index: number): Value {
    const { aggregator } = aggregates[index]!;
    const position = folded.indexOf(index);
    let state = aggregator.initial();
    for (const [inputs, count] of foldedInputs.of(key).ascending()) {
      for (let copy = 0; copy < count; copy++) state = fold(aggregator, state, inputs[position]!);
    }
    return aggregator.result(state);
  }

  /** A group whose result fails, such as a sum that overflowed, is set aside and has no row. */
  function rowsOf(key: Row, [, states]: Group): Row[] {
    try {
      const results = trackers.map((tracker, index) =>
        tracker ? tracker.result(key, states[index]!) : foldAgain(key, index),
      );
      return [joinRows(key, results)];
    } catch (error) {
      ledger.failRow(node, key, error);
      return [];
    }
  }

  function revise(group: Entry<Group>): void {
    const { key, value } = group;
    const isGone = value[0] <= 0 && key.length > 0;
    revisions.replace(key, isGone ? [] : rowsOf(key, value), closesAtMs(key));
    if (isGone) groups.remove(group);
  }

  function close(group: Entry<Group>): void {
    for (const tracker of trackers) tracker?.clear(group.key);
    foldedInputs.of(group.key).clear();
    groups.remove(group);
  }

  function finish(): void {
    if (node.keys.length === 0 && !groups.find([])) groups.mark(groups.insert([], emptyGroup()));
    groups.visit(groups.takeMarked(), revise);
    forEachDue(groups, close);
    revisions.forgetClosed();
  }

  return { inputs: [(row) => take(true, keyOf(row), aggregation.inputsOf(row), 0)], finish };
}
