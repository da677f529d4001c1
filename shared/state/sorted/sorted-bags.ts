import type { Row, Value } from '../../query/values.ts';
import { forEachDue } from '../due-chunks.ts';
import type { StateTable, TableOptions } from '../state-table.ts';
import { Page } from './page.ts';
import { type BagTables, SortedBag } from './sorted-bag.ts';

export interface BagOptions<Item> extends Pick<TableOptions<never>, 'name' | 'windowAt' | 'timer' | 'bookkeeping'> {
  /** Items that compare equal are copies of the first. The order is stored, so a fingerprint must cover it. */
  readonly compare: (a: Item, b: Item) => number;
  /** At least 8. */
  readonly pageLength?: number;
}

interface TableMaker {
  table<T>(options: TableOptions<T>): StateTable<T>;
}

const PAGE_LENGTH = 64;

/** A sorted multiset for each key, kept in state. Each member counts as a row of state. */
export class SortedBags<Item extends Value> {
  readonly #tables: BagTables<Item>;

  constructor(maker: TableMaker, { compare, pageLength = PAGE_LENGTH, ...options }: BagOptions<Item>) {
    const codec = Page.codec<Item>();
    this.#tables = {
      roots: maker.table({ ...options, codec }),
      pages: maker.table({ name: `${options.name}.pages`, codec, bookkeeping: true }),
      compare,
      pageLength,
    };
  }

  /** An entry for each bag that has members. Change a bag only through its handle. */
  get roots(): StateTable<unknown> {
    return this.#tables.roots;
  }

  owns(key: Row): boolean {
    return this.#tables.roots.owns(key);
  }

  /** The key's bag, which is empty until something is added. */
  of(key: Row): SortedBag<Item> {
    return new SortedBag(key, this.#tables.roots.find(key), this.#tables);
  }

  /** Visits the bags whose time has come, as far as the step's quota allows. `visit` must not leave one due. */
  forEachDue(visit: (bag: SortedBag<Item>) => void): void {
    forEachDue(this.#tables.roots, (root) => visit(new SortedBag(root.key, root, this.#tables)));
  }

  /** Visits every bag that has members. This reads all the roots that have spilled. */
  forEach(visit: (bag: SortedBag<Item>) => void): void {
    this.#tables.roots.forEach((root) => visit(new SortedBag(root.key, root, this.#tables)));
  }
}
