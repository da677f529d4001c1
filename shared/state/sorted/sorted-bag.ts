import { detach } from '../../codec/detach.ts';
import type { Row, Value } from '../../query/values.ts';
import type { Entry, StateTable } from '../state-table.ts';
import { Page } from './page.ts';

/** What the bags of one family share. */
export interface BagTables<Item extends Value> {
  /** By the bag's key. A small bag is nothing but its root. */
  readonly roots: StateTable<Page<Item>>;
  /** By the bag's key, and then the page's id. */
  readonly pages: StateTable<Page<Item>>;
  readonly compare: (a: Item, b: Item) => number;
  /** The most slots that a page holds. */
  readonly pageLength: number;
}

/** Equal members that follow each other. */
export type Copies<Item> = readonly [item: Item, count: number];

type Node<Item extends Value> = Entry<Page<Item>>;

/**
 * One key's sorted multiset, stored as a counted B+ tree with a state entry for each page. An operation reads one path
 * from the root, and a change is saved as a few small edits along that path.
 *
 * Positions count from 0, and count every copy. Do not change a bag while iterating over it, do not use two handles to
 * one bag at once, and do not keep a handle beyond the step.
 */
export class SortedBag<Item extends Value> {
  readonly key: Row;
  readonly #tables: BagTables<Item>;
  #root: Node<Item> | undefined;

  constructor(key: Row, root: Node<Item> | undefined, tables: BagTables<Item>) {
    this.key = key;
    this.#root = root;
    this.#tables = tables;
  }

  get size(): number {
    return this.#root?.rows ?? 0;
  }

  get first(): Item | undefined {
    return this.at(0);
  }

  get last(): Item | undefined {
    return this.at(this.size - 1);
  }

  at(position: number): Item | undefined {
    if (position < 0 || position >= this.size) return undefined;
    for (let page = this.#root!.value, rest = position; ;) {
      let slot = 0;
      while (rest >= page.counts[slot]!) rest -= page.counts[slot++]!;
      if (!page.children) return page.items[slot];
      page = this.#child(page, slot).value;
    }
  }

  /** The position of the first member that fails the test, which must hold for a prefix of the order and no more. */
  countWhile(isBefore: (item: Item) => boolean): number {
    let count = 0;
    for (let page = this.#root?.value; page;) {
      const slot = page.search(isBefore);
      count += page.countBefore(slot);
      page = page.children ? this.#child(page, slot).value : undefined;
    }
    return count;
  }

  /** The position that the item's first copy has, or would have. */
  positionOf(item: Item): number {
    return this.countWhile((other) => this.#tables.compare(other, item) < 0);
  }

  countOf(item: Item): number {
    return this.countWhile((other) => this.#tables.compare(other, item) <= 0) - this.positionOf(item);
  }

  /** The members at positions `from` up to `until`, in order. Pages are read only as the iteration reaches them. */
  ascending(from: number = 0, until: number = Infinity): Iterable<Copies<Item>> {
    return this.#root ? this.#walk(this.#root.value, from, until, false) : [];
  }

  /** The same members as `ascending`, last first. */
  descending(from: number = 0, until: number = Infinity): Iterable<Copies<Item>> {
    return this.#root ? this.#walk(this.#root.value, from, until, true) : [];
  }

  /** The members at positions `from` up to `until`, with an element for each copy. */
  slice(from: number = 0, until: number = Infinity): Item[] {
    const items: Item[] = [];
    for (const [item, count] of this.ascending(from, until)) for (let copy = 0; copy < count; copy++) items.push(item);
    return items;
  }

  /** Adds copies, or removes them if `count` is negative. Returns the change, as it removes no more than there are. */
  add(item: Item, count: number = 1): number {
    const { roots, pageLength } = this.#tables;
    const size = this.size;
    if (count === 0 || (count < 0 && size === 0)) return 0;
    const root = (this.#root ??= roots.insert(this.key, new Page()));
    const change = this.#addBelow(root.value, item, count);
    if (change === 0) return 0;
    if (root.value.length > pageLength) this.#deepen(root);
    while (root.value.children?.length === 1) this.#flatten(root);
    roots.touch(root, size + change);
    if (size + change === 0) this.clear();
    return change;
  }

  /** Returns how many copies it removed. */
  remove(item: Item, count: number = 1): number {
    return Math.abs(this.add(item, -count));
  }

  /** Puts the item in the place of the member that compares equal to it, which must exist. */
  replace(item: Item): void {
    const { compare, roots, pages } = this.#tables;
    const slotIn = ({ value }: Node<Item>): number => value.search((other) => compare(other, item) <= 0);
    let leaf = this.#root!;
    while (leaf.value.children) leaf = this.#child(leaf.value, slotIn(leaf));
    const slot = slotIn(leaf) - 1;
    const count = leaf.value.counts[slot]!;
    leaf.value.edit(slot);
    leaf.value.edit(slot, count, detach(item), null);
    (leaf === this.#root ? roots : pages).touch(leaf);
  }

  clear(): void {
    if (!this.#root) return;
    this.#removeChildren(this.#root.value);
    this.#tables.roots.remove(this.#root);
    this.#root = undefined;
  }

  /** Sets or clears the bag's timer. An empty bag is not stored, so it has none. */
  schedule(timeMs: number | undefined): void {
    if (this.#root) this.#tables.roots.schedule(this.#root, timeMs);
  }

  *#walk(page: Page<Item>, from: number, until: number, isBackward: boolean): Generator<Copies<Item>> {
    let start = isBackward ? page.countBefore() : 0;
    for (let step = 0; step < page.length; step++) {
      const slot = isBackward ? page.length - 1 - step : step;
      const count = page.counts[slot]!;
      if (isBackward) start -= count;
      const overlap = Math.min(until, start + count) - Math.max(from, start);
      if (overlap > 0 && !page.children) yield [page.items[slot]!, overlap];
      else if (overlap > 0) yield* this.#walk(this.#child(page, slot).value, from - start, until - start, isBackward);
      if (!isBackward) start += count;
    }
  }

  #addBelow(page: Page<Item>, item: Item, count: number): number {
    const { compare, pages, pageLength } = this.#tables;
    const slot = page.search((other) => compare(other, item) <= 0);
    if (!page.children) return this.#addToLeaf(page, slot, item, count);
    const child = this.#child(page, slot);
    const change = this.#addBelow(child.value, item, count);
    if (change === 0) return 0;
    pages.touch(child);
    page.edit(slot, change);
    if (child.value.length > pageLength) this.#split(page, slot);
    else if (change < 0 && child.value.length <= pageLength / 4) this.#merge(page, Math.max(slot, 1));
    return change;
  }

  /** `next` is the first slot with a later item. */
  #addToLeaf(leaf: Page<Item>, next: number, item: Item, count: number): number {
    const slot = next - 1;
    const held = slot >= 0 && this.#tables.compare(leaf.items[slot]!, item) === 0 ? leaf.counts[slot]! : 0;
    if (held === 0 && count < 0) return 0;
    if (held === 0) leaf.edit(next, count, detach(item), null);
    else if (held + count > 0) leaf.edit(slot, count);
    else leaf.edit(slot);
    return Math.max(count, -held);
  }

  #split(parent: Page<Item>, slot: number): void {
    const page = this.#child(parent, slot).value;
    const next = page.splitAt(page.length >>> 1);
    const moved = next.countBefore();
    parent.edit(slot, -moved);
    parent.edit(slot + 1, moved, next.items[0]!, this.#store(next));
  }

  /** Moves a child into the one before it. If the two do not fit in a page, they are shared out evenly. */
  #merge(parent: Page<Item>, slot: number): void {
    const { pages, pageLength } = this.#tables;
    const [kept, dropped] = [this.#child(parent, slot - 1), this.#child(parent, slot)];
    kept.value.absorb(dropped.value, parent.items[slot]!);
    pages.touch(kept);
    pages.remove(dropped);
    parent.edit(slot - 1, parent.counts[slot]!);
    parent.edit(slot);
    if (kept.value.length > pageLength) this.#split(parent, slot - 1);
  }

  #deepen(root: Node<Item>): void {
    const page = root.value;
    const id = this.#store(page);
    root.value = new Page([page.items[0]!], [page.countBefore()], [id]);
    root.value.nextId = page.nextId;
    this.#split(root.value, 0);
  }

  #flatten(root: Node<Item>): void {
    const { nextId } = root.value;
    const child = this.#child(root.value, 0);
    root.value = child.value.splitAt(0);
    root.value.nextId = nextId;
    this.#tables.pages.remove(child);
  }

  #removeChildren(page: Page<Item>): void {
    page.children?.forEach((_, slot) => {
      const child = this.#child(page, slot);
      this.#removeChildren(child.value);
      this.#tables.pages.remove(child);
    });
  }

  #child(page: Page<Item>, slot: number): Node<Item> {
    return this.#tables.pages.find([...this.key, page.children![slot]!])!;
  }

  #store(page: Page<Item>): number {
    const id = this.#root!.value.nextId++;
    this.#tables.pages.insert([...this.key, id], page);
    return id;
  }
}
