import type { Batch } from '../../shared/engine/step.ts';
import type { Row } from '../../shared/query/values.ts';
import { fullKeyOf } from '../../shared/results/keys.ts';
import type { ResultLayout } from '../../shared/results/layout.ts';
import { RowKeys } from '../../shared/results/row-keys.ts';
import { inPageOrder } from './row-order.ts';

export interface KeyedRow {
  /** Its key in the results table, after its partition if it has one. */
  readonly sortKey: string;
  readonly row: Row;
}

/** A query's results, in the order in which the page lists them. */
export interface ResultRows {
  readonly size: number;
  readonly hasMore: boolean;
  /** The last values of the rows that the latest write removed, where those are known. */
  readonly removed?: readonly Row[];
  list(): readonly KeyedRow[];
  /** Whether the latest write was to this row. */
  isChanged(row: KeyedRow): boolean;
}

/** What the results table holds, kept in memory by following a query's commits. */
export class FollowedRows implements ResultRows {
  readonly hasMore = false;
  /** Puts and deletes so far. */
  writes = 0;
  removed: readonly Row[] = [];
  readonly #layout: ResultLayout;
  readonly #keys: RowKeys;
  readonly #hasOwnOrder: boolean;
  readonly #byKey = new Map<string, { sortKey: string; row: Row }>();
  /** Absent after a row has come or gone, until the rows are sorted again. */
  #listed: readonly KeyedRow[] | undefined;
  #changed = new Set<Row>();

  constructor(layout: ResultLayout, hasOwnOrder: boolean) {
    this.#layout = layout;
    this.#keys = new RowKeys(layout);
    this.#hasOwnOrder = hasOwnOrder;
  }

  get size(): number {
    return this.#byKey.size;
  }

  apply(batches: readonly Batch[]): void {
    const changes = this.#keys.changesOf(batches);
    for (const [sortKey, { row }] of changes) this.#write(sortKey, row);
    this.writes += changes.size;
    if (changes.size > 0) this.removed = batches.flatMap(({ removed }) => removed ?? []);
    const last = batches.findLast(({ difference }) => difference);
    if (changes.size > 0 || last)
      this.#changed = new Set([...changes.values()].flatMap(({ row }) => (row ? [row] : [])));
    if (last && this.#hasOwnOrder && !this.#layout.sortBy && !last.removed && last.rows.length === this.size) {
      this.#listed = last.rows.map((row) => ({ sortKey: fullKeyOf(this.#keys.ofEmitted(row, 0, 0)), row }));
    }
  }

  list(): readonly KeyedRow[] {
    return (this.#listed ??= inPageOrder(this.#byKey.values(), this.#layout));
  }

  isChanged({ row }: KeyedRow): boolean {
    return this.#changed.has(row);
  }

  #write(sortKey: string, row: Row | undefined): void {
    const known = this.#byKey.get(sortKey);
    if (!known || !row) this.#listed = undefined;
    if (!row) this.#byKey.delete(sortKey);
    else if (known) known.row = row;
    else this.#byKey.set(sortKey, { sortKey, row });
  }
}
