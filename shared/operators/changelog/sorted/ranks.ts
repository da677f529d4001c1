import type { RankNode } from '../../../query/plan.ts';
import type { Row } from '../../../query/values.ts';
import type { SortedBag } from '../../../state/sorted/sorted-bag.ts';
import { SortedBags } from '../../../state/sorted/sorted-bags.ts';
import { type Emit, joinRows, type Operator, type StatefulContext } from '../../operator.ts';
import { ItemOrder } from './item-order.ts';
import { type ItemChange, netted, SortedPartitions } from './sorted-partitions.ts';

type Ranks = Record<RankNode['functions'][number], number>;

const UNMOVED: Readonly<Ranks> = { row_number: 0, rank: 0, dense_rank: 0 };

/**
 * `row_number`, `rank` and `dense_rank`. State: each partition's rows in order, or only those up to the limit if none is
 * ever retracted. For `dense_rank`, each partition's distinct sort keys too.
 *
 * No rank is stored. A row's old ranks are its new ones less a shift, which sums up the changes that come before it in
 * the order. So rows are read only where that shift is not zero, and never past the limit.
 */
export function changingRanks(node: RankNode, emit: Emit, context: StatefulContext): Operator {
  const { input, functions, limit } = node;
  const order = new ItemOrder(node.order, input.columns.length, context.batch);
  const { compare, compareKeys } = order;
  const limited = limit && functions[limit.function]!;
  const highest = limit?.count ?? Infinity;
  const keepsOnlyLeaders = limited !== undefined && !input.changing;
  const emitChange = context.ledger.changes(node, emit);
  const distinctKeys = functions.includes('dense_rank')
    ? new SortedBags<Row>(context, { name: 'distinct', compare: compareKeys, bookkeeping: true })
    : undefined;
  const partitions = new SortedPartitions(node, context, {
    itemOf: order.itemOf,
    compare: order.compare,
    admit: keepsOnlyLeaders && limited !== 'dense_rank' ? admitLeader : undefined,
  });

  function admitLeader(bag: SortedBag<Row>, item: Row): Row | undefined {
    if (bag.size < highest) return item;
    const lastIn = bag.at(highest - 1);
    return lastIn && (limited === 'rank' ? compareKeys(item, lastIn) <= 0 : compare(item, lastIn) < 0)
      ? item
      : undefined;
  }

  function ranksAt(bag: SortedBag<Row>, item: Row, position: number): Ranks {
    const isBefore = (other: Row): boolean => compareKeys(other, item) < 0;
    return {
      row_number: position + 1,
      rank: functions.includes('rank') ? bag.countWhile(isBefore) + 1 : 0,
      dense_rank: distinctKeys ? distinctKeys.of(bag.key).countWhile(isBefore) + 1 : 0,
    };
  }

  /** Emits the row with its ranks less the shift, and returns true, unless that is past the limit. */
  function emitRanked(item: Row, ranks: Ranks, shift: Ranks, weight: number): boolean {
    if (limited && ranks[limited] - shift[limited] > highest) return false;
    const numbers = functions.map((name) => ranks[name] - shift[name]);
    emitChange(joinRows(order.rowOf(item), numbers), weight);
    return true;
  }

  /** Gives new ranks to the rows at `from` up to `until`, which were there before too. */
  function move(bag: SortedBag<Row>, from: number, until: number, shift: Ranks): void {
    if (from >= until || functions.every((name) => shift[name] === 0)) return;
    let previous: Row | undefined;
    let ranks!: Ranks;
    for (const [item, count] of bag.ascending(from, until)) {
      if (!previous) ranks = ranksAt(bag, item, from);
      else if (compareKeys(previous, item) !== 0)
        [ranks.rank, ranks.dense_rank] = [ranks.row_number, ranks.dense_rank + 1];
      for (let copy = 0; copy < count; copy++, ranks.row_number++) {
        const wasIn = emitRanked(item, ranks, shift, -1);
        if (!emitRanked(item, ranks, UNMOVED, 1) && !wasIn) return;
      }
      previous = item;
    }
  }

  /** Records whether the item still has peers, and returns the change in the number of distinct keys. */
  function countDistinct(bag: SortedBag<Row>, item: Row, peersEnd: number): number {
    if (!distinctKeys) return 0;
    const last = bag.at(peersEnd - 1);
    const keys = distinctKeys.of(bag.key);
    return keys.add(
      order.keysOnly(item),
      Number(last !== undefined && compareKeys(last, item) === 0) - keys.countOf(item),
    );
  }

  function revise(bag: SortedBag<Row>, sorted: readonly ItemChange[]): void {
    const changes = netted(sorted, compare);
    const shift = { ...UNMOVED };
    let position = 0;
    for (const [index, { item, weight }] of changes.entries()) {
      const after = bag.countWhile((other) => compare(other, item) <= 0);
      const kept = after - Math.max(0, weight);
      move(bag, position, kept, shift);
      const ranks = ranksAt(bag, item, kept);
      for (let copy = 0; copy < Math.abs(weight); copy++, ranks.row_number++) {
        emitRanked(item, ranks, weight > 0 ? UNMOVED : shift, Math.sign(weight));
      }
      position = after;
      shift.row_number += weight;

      // `rank` and `dense_rank` shift only after the last peer.
      const next = changes[index + 1];
      if (next && compareKeys(next.item, item) === 0) continue;
      position = bag.countWhile((other) => compareKeys(other, item) <= 0);
      move(bag, after, position, shift);
      shift.rank = shift.row_number;
      shift.dense_rank += countDistinct(bag, item, position);
    }
    move(bag, position, bag.size, shift);
    if (keepsOnlyLeaders) trim(bag, limited);
  }

  function trim(bag: SortedBag<Row>, by: keyof Ranks): void {
    for (let last = bag.last; last && ranksAt(bag, last, bag.size - 1)[by] > highest; last = bag.last) {
      bag.remove(last);
      countDistinct(bag, last, bag.size);
    }
  }

  return {
    inputs: [partitions.push],
    finish: () => partitions.finish(revise, (key) => distinctKeys?.of(key).clear()),
  };
}
