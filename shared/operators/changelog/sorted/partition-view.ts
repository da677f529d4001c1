import type { Row } from '../../../query/values.ts';
import type { SortedBag } from '../../../state/sorted/sorted-bag.ts';
import { type Item, SORT_KEY } from '../../over/partition.ts';

const CHUNK_LENGTH = 16;

/** A stored partition as OVER's functions read it. Rows are fetched as they are asked for. The bag must not change. */
export class PartitionView {
  readonly size: number;
  readonly #bag: SortedBag<Row>;
  readonly #itemOf: (member: Row) => Item;
  readonly #chunks = new Map<number, readonly Row[]>();
  readonly #items = new Map<number, Item>();

  constructor(bag: SortedBag<Row>, itemOf: (member: Row) => Item) {
    this.size = bag.size;
    this.#bag = bag;
    this.#itemOf = itemOf;
  }

  memberAt(position: number): Row {
    const start = position - (position % CHUNK_LENGTH);
    if (!this.#chunks.has(start)) this.#chunks.set(start, this.#bag.slice(start, start + CHUNK_LENGTH));
    return this.#chunks.get(start)![position - start]!;
  }

  at(position: number): Item {
    if (!this.#items.has(position)) this.#items.set(position, this.#itemOf(this.memberAt(position)));
    return this.#items.get(position)!;
  }

  /** The position of the first row whose sort key fails the test. */
  countWhile(isBefore: (sortKey: Row) => boolean): number {
    return this.#bag.countWhile((member) => isBefore(this.#itemOf(member)[SORT_KEY]));
  }
}
