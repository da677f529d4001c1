import type { LimitNode } from '../../../query/plan.ts';
import type { Row } from '../../../query/values.ts';
import type { SortedBag } from '../../../state/sorted/sorted-bag.ts';
import type { Emit, Operator, StatefulContext } from '../../operator.ts';
import { ItemOrder } from './item-order.ts';
import { type ItemChange, netted, SortedPartitions } from './sorted-partitions.ts';

/**
 * ORDER BY with LIMIT and OFFSET. State: the rows in order, or only those up to the limit if none is ever retracted.
 *
 * The rows between two changes all move by the same number of places, so only those that cross an edge of the range
 * are read. A batch therefore costs no more for a high limit than for a low one.
 */
export function changingLimit(node: LimitNode, emit: Emit, context: StatefulContext): Operator {
  const { input, offset: start } = node;
  const end = start + node.count;
  const order = new ItemOrder(node.order ?? [], input.columns.length, context.batch);
  const emitChange = context.ledger.changes(node, emit);
  const admitLeader = (bag: SortedBag<Row>, item: Row): Row | undefined =>
    bag.size < end || (end > 0 && order.compare(item, bag.at(end - 1)!) < 0) ? item : undefined;
  const rows = new SortedPartitions({ input, keys: [] }, context, {
    itemOf: order.itemOf,
    compare: order.compare,
    admit: input.changing ? undefined : admitLeader,
  });

  /** How many of the positions from `from` up to `until` are in the range. */
  const overlap = (from: number, until: number): number => Math.max(0, Math.min(until, end) - Math.max(from, start));

  /** The rows that are now at `from` up to `until` were `shift` places earlier. */
  function move(bag: SortedBag<Row>, from: number, until: number, shift: number): void {
    const emitPart = (first: number, last: number, weight: number): void => {
      const [low, high] = [Math.max(from, first), Math.min(until, last)];
      if (low >= high) return;
      for (const [item, count] of bag.ascending(low, high)) emitChange(order.rowOf(item), weight * count);
    };
    const [oldStart, oldEnd] = [start + shift, end + shift];
    emitPart(start, Math.min(end, oldStart), 1);
    emitPart(Math.max(start, oldEnd), end, 1);
    emitPart(oldStart, Math.min(oldEnd, start), -1);
    emitPart(Math.max(oldStart, end), oldEnd, -1);
  }

  function revise(bag: SortedBag<Row>, changes: readonly ItemChange[]): void {
    let [position, shift] = [0, 0];
    for (const { item, weight } of netted(changes, order.compare)) {
      const after = bag.countWhile((other) => order.compare(other, item) <= 0);
      const kept = after - Math.max(0, weight);
      move(bag, position, kept, shift);
      emitChange(order.rowOf(item), overlap(kept, after) - overlap(kept - shift, after - shift - weight));
      position = after;
      shift += weight;
      if (Math.min(position, position - shift) >= end) break;
    }
    move(bag, position, bag.size, shift);
    if (!input.changing) while (bag.size > end) bag.remove(bag.last!);
  }

  return { inputs: [rows.push], finish: () => rows.finish(revise) };
}
