import type { Row, Value } from '../query/values.ts';
import type { StateTable } from './state-table.ts';

const PAGE = 16;

/** What a queue's owner keeps in its own entry: the oldest position, and the newest items with their first position. */
export type QueueEnd<Item> = [oldest: number, tailStart: number, tail: Item[]];

export const emptyQueue = <Item>(): QueueEnd<Item> => [0, 0, []];

/**
 * A queue whose items keep the position at which they came. A short one is all in its owner's entry. A long one has its
 * older items in pages, an entry each, which are written once and spill by themselves. The object lasts for one step.
 */
export class PagedQueue<Item extends Value> {
  readonly #pages: StateTable<Item[]>;
  readonly #key: Row;
  readonly #end: QueueEnd<Item>;
  #pageNumber = -1;
  #page: readonly Item[] = [];

  constructor(pages: StateTable<Item[]>, key: Row, end: QueueEnd<Item>) {
    this.#pages = pages;
    this.#key = key;
    this.#end = end;
  }

  get oldest(): number {
    return this.#end[0];
  }

  /** How many items have ever been added. */
  get size(): number {
    return this.#end[1] + this.#end[2].length;
  }

  push(item: Item): void {
    this.#end[2].push(item);
  }

  at(position: number): Item {
    const [, tailStart, tail] = this.#end;
    if (position >= tailStart) return tail[position - tailStart]!;
    const pageNumber = Math.floor(position / PAGE);
    if (pageNumber !== this.#pageNumber) this.#page = this.#pages.find([...this.#key, pageNumber])!.value;
    this.#pageNumber = pageNumber;
    // A page may lack its first items, which were dropped before it was written.
    return this.#page.at((position % PAGE) - PAGE)!;
  }

  /** Drops the items before `position`, and moves a long tail into pages. Returns the length of the tail. */
  keepFrom(position: number): number {
    const [oldest, tailStart, tail] = this.#end;
    const { size } = this;
    for (let number = Math.floor(oldest / PAGE); (number + 1) * PAGE <= Math.min(position, tailStart); number++) {
      const page = this.#pages.find([...this.#key, number]);
      if (page) this.#pages.remove(page);
    }
    let start = Math.max(position, tailStart);
    while (size - start > PAGE) {
      const number = Math.floor(start / PAGE);
      const items = tail.slice(start - tailStart, (number + 1) * PAGE - tailStart);
      this.#pages.touch(this.#pages.insert([...this.#key, number], items), items.length);
      start += items.length;
    }
    tail.splice(0, start - tailStart);
    this.#end[0] = Math.max(oldest, position);
    this.#end[1] = start;
    return tail.length;
  }
}
