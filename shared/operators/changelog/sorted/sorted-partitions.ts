import type { Row } from '../../../query/values.ts';
import { KeyIndex } from '../../../state/key-index.ts';
import type { SortedBag } from '../../../state/sorted/sorted-bag.ts';
import { SortedBags } from '../../../state/sorted/sorted-bags.ts';
import type { IdleKeys } from '../../idle-keys.ts';
import { type Emit, type StatefulContext, watermarkTimer } from '../../operator.ts';
import type { ClosingTime } from '../closing.ts';
import { idlePartitions, type Partitioned, partitionClosingTime, partitionInput } from './partition-rules.ts';

/** So many copies of an item were added, or were removed if the weight is negative. */
export interface ItemChange {
  readonly item: Row;
  weight: number;
}

export interface Sorting {
  readonly itemOf: (row: Row) => Row;
  readonly compare: (a: Row, b: Row) => number;
  /** Returns the item that is added or removed for a row's, or undefined if the row makes no difference. */
  readonly admit?: ((bag: SortedBag<Row>, item: Row, weight: number) => Row | undefined) | undefined;
}

/**
 * The input of a rank, a LIMIT or an OVER. State: the rows of each partition in order, until it closes. A row goes into
 * its bag as it arrives, so that a step's budget sees it, and the operator learns of the changes at the batch's end.
 */
export class SortedPartitions {
  readonly push: Emit;
  readonly #bags: SortedBags<Row>;
  readonly #compare: Sorting['compare'];
  readonly #closesAtMs: ClosingTime;
  readonly #idleKeys: IdleKeys<unknown> | undefined;
  #touched = new KeyIndex<{ readonly key: Row; readonly changes: ItemChange[] }>();

  constructor(node: Partitioned, context: StatefulContext, { itemOf, compare, admit }: Sorting) {
    const bags = new SortedBags(context, { name: 'sorted', compare, timer: watermarkTimer(context) });
    this.#bags = bags;
    this.#compare = compare;
    this.#closesAtMs = partitionClosingTime(node);
    this.#idleKeys = idlePartitions(node, bags.roots, context, ({ key }) => this.#forget(key));
    this.push = partitionInput(node, context, bags, itemOf, (key, arrived) => {
      const { weight } = context.ledger;
      this.#idleKeys?.see(key);
      const bag = bags.of(key);
      const item = admit ? admit(bag, arrived, weight) : arrived;
      if (item) this.#note(key, item, bag.add(item, weight));
    });
  }

  /** Visits each partition that changed, with its changes in order, which its bag already has. Then it frees closed ones. */
  finish(visit: (bag: SortedBag<Row>, changes: readonly ItemChange[]) => void, onClose?: (key: Row) => void): void {
    this.#idleKeys?.expire();
    const touched = this.#touched;
    this.#touched = new KeyIndex();
    touched.forEach(({ key, changes }) => {
      const bag = this.#bags.of(key);
      visit(
        bag,
        changes.sort((a, b) => this.#compare(a.item, b.item)),
      );
      bag.schedule(this.#closesAtMs(key));
    });
    this.#bags.forEachDue((bag) => {
      bag.clear();
      onClose?.(bag.key);
    });
  }

  #note(key: Row, item: Row, weight: number): void {
    const known = this.#touched.get(key);
    if (known) known.changes.push({ item, weight });
    else this.#touched.add(key, { key, changes: [{ item, weight }] });
  }

  #forget(key: Row): void {
    const bag = this.#bags.of(key);
    for (const [item, count] of bag.ascending()) this.#note(key, item, -count);
    bag.clear();
  }
}

/** Adds up sorted changes, so that each item has at most one. */
export function netted(changes: readonly ItemChange[], compare: Sorting['compare']): ItemChange[] {
  const sums: ItemChange[] = [];
  for (const change of changes) {
    const last = sums.at(-1);
    if (last && compare(last.item, change.item) === 0) last.weight += change.weight;
    else sums.push(change);
  }
  return sums.filter(({ weight }) => weight !== 0);
}
