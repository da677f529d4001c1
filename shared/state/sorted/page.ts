import type { Value } from '../../query/values.ts';
import type { EntryCodec } from '../state-table.ts';

/** A slot was deleted, its count changed by so much, or it was inserted. Part of the stored format. */
type Edit =
  | readonly [index: number]
  | readonly [index: number, change: number]
  | readonly [index: number, count: number, item: Value, child: number | null];

type SavedPage = readonly [nextId: number, items: Value[], counts: number[], children: number[] | null];
type SavedEdits = readonly [nextId: number, edits: readonly Edit[]];

// A page this short is as cheap to save whole as by its edits.
const LONGEST_REWRITTEN = 4;
// Saved pages share this list, which stays empty.
const UNEDITED: Edit[] = [];

/**
 * A node of a counted B+ tree. A leaf's slots are items in order, each with its number of copies. A branch's slots are
 * its children, each with a lower bound of its items, and their total count. The first child's bound is never read.
 */
export class Page<Item extends Value> {
  readonly items: Item[];
  readonly counts: number[];
  /** Null in a leaf. */
  readonly children: number[] | null;
  /** In a root, the id that the tree's next page gets. */
  nextId = 0;
  /** What happened since the page was last saved. Undefined if it must be saved whole. */
  #edits: Edit[] | undefined;

  constructor(items: Item[] = [], counts: number[] = [], children: number[] | null = null) {
    this.items = items;
    this.counts = counts;
    this.children = children;
  }

  get length(): number {
    return this.items.length;
  }

  /** How many members lie in the slots before `index`. */
  countBefore(index: number = this.length): number {
    let sum = 0;
    for (let slot = 0; slot < index; slot++) sum += this.counts[slot]!;
    return sum;
  }

  /** In a leaf, the first slot that fails the test. In a branch, the child in which the test begins to fail. */
  search(isBefore: (item: Item) => boolean): number {
    const skipped = this.children ? 1 : 0;
    let [low, high] = [skipped, this.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (isBefore(this.items[middle]!)) low = middle + 1;
      else high = middle;
    }
    return low - skipped;
  }

  edit(...edit: Edit): void {
    this.#apply(edit);
    const edits = this.#edits;
    if (!edits || this.length <= LONGEST_REWRITTEN || edits.length >= this.length) this.#edits = undefined;
    else if (edits === UNEDITED) this.#edits = [edit];
    else edits.push(edit);
  }

  /** Moves the slots from `index` on into a new page. */
  splitAt(index: number): Page<Item> {
    this.#edits = undefined;
    return new Page(this.items.splice(index), this.counts.splice(index), this.children?.splice(index));
  }

  /** Appends the slots of the next page, whose lower bound is `bound`. */
  absorb(next: Page<Item>, bound: Item): void {
    this.#edits = undefined;
    this.items.push(...(next.children ? next.items.with(0, bound) : next.items));
    this.counts.push(...next.counts);
    this.children?.push(...next.children!);
  }

  #apply(edit: Edit): void {
    const index = edit[0];
    if (edit.length === 2) {
      this.counts[index]! += edit[1];
    } else if (edit.length === 1) {
      this.items.splice(index, 1);
      this.counts.splice(index, 1);
      this.children?.splice(index, 1);
    } else {
      this.items.splice(index, 0, edit[2] as Item);
      this.counts.splice(index, 0, edit[1]);
      this.children?.splice(index, 0, edit[3]!);
    }
  }

  static codec<Item extends Value>(): EntryCodec<Page<Item>> {
    return {
      save(page, whole): SavedPage | SavedEdits {
        const edits = page.#edits;
        page.#edits = UNEDITED;
        return whole || !edits ? [page.nextId, page.items, page.counts, page.children] : [page.nextId, edits];
      },
      load(value, previous) {
        const saved = value as SavedPage | SavedEdits;
        const page = saved.length === 2 ? previous! : new Page(saved[1] as Item[], saved[2], saved[3]);
        if (saved.length === 2) for (const edit of saved[1]) page.#apply(edit);
        page.nextId = saved[0];
        page.#edits = UNEDITED;
        return page;
      },
    };
  }
}
