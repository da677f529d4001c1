import { detach } from '../../../codec/detach.ts';
import { isUnreadable } from '../../../query/errors.ts';
import type { OverFunction } from '../../../query/over.ts';
import type { Row, Value } from '../../../query/values.ts';
import type { SortedBag } from '../../../state/sorted/sorted-bag.ts';
import { plainCodec } from '../../../state/state-table.ts';
import { Aggregation } from '../../aggregation.ts';
import type { StatefulContext } from '../../operator.ts';
import { compareExactly } from '../exact.ts';
import { trackerOf } from '../trackers.ts';
import type { Edit, Report, ResultColumn } from './over-column.ts';

/** The result is in a list, which is empty if it failed. */
type Total = readonly [state: Value, result: readonly Value[]];

/**
 * An aggregate over the whole partition, such as `max(price) OVER (PARTITION BY item)`. State: each partition's total,
 * which follows its rows as they come and go. While it keeps its value, only new rows are read.
 *
 * Undefined for any other function, and for an aggregate that must read all its values again.
 */
export function totalColumn(over: OverFunction, context: StatefulContext, index: number): ResultColumn | undefined {
  if (over.kind !== 'aggregate' || over.frame.start.offset > -Infinity || over.frame.end.offset < Infinity)
    return undefined;
  const tracker = trackerOf(over.call, `values${index}`, context);
  if (!tracker) return undefined;
  const aggregation = new Aggregation([over.call], context.batch);
  const totals = context.table({ name: `total${index}`, codec: plainCodec<Total>(), bookkeeping: true });

  function close(key: Row): void {
    const entry = totals.find(key);
    if (entry) totals.remove(entry);
    tracker!.clear(key);
  }

  function resultOf(key: Row, state: Value): { result: Value[]; error?: unknown } {
    try {
      return { result: [tracker!.result(key, state)] };
    } catch (error) {
      if (isUnreadable(error)) throw error;
      return { result: [], error };
    }
  }

  function revise(bag: SortedBag<Row>, edits: readonly Edit[], report: Report): void {
    const { key } = bag;
    if (bag.size === 0) return close(key);
    const entry = totals.find(key) ?? totals.insert(key, [tracker!.initial, []]);
    let state = entry.value[0];
    for (const { row, weight } of edits) {
      const [input] = aggregation.inputsOf(row);
      if (input !== undefined) state = tracker!.add(key, state, input, weight);
    }
    const { result, error } = resultOf(key, state);
    const isSame = compareExactly(entry.value[1], result) === 0;
    entry.value = detach([state, result]);
    totals.touch(entry);
    if (!isSame) return bag.slice().forEach((member, position) => report(position, member, result[0], error));
    for (const { position, weight } of edits) {
      if (weight > 0 && position < bag.size) report(position, bag.at(position)!, result[0], error);
    }
  }

  return { revise, close };
}
