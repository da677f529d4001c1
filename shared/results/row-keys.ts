import type { Batch, PlacedRow } from '../engine/step.ts';
import type { Row } from '../query/values.ts';
import { fullKeyOf, keyPartsOf, padded, partsEncoder, placeOf, type RowKey, SEPARATOR } from './keys.ts';
import type { ResultLayout } from './layout.ts';
import { sortEncoders } from './sort-text.ts';

/** What a batch does to one key of the results table. Without a row, it deletes the key. */
export interface KeyChange {
  readonly key: RowKey;
  readonly batchId: number;
  readonly row?: Row;
  /** The last values of the row that a delete takes out. */
  readonly last?: Row;
}

/** Gives the rows that one partition of a query commits their keys. */
export class RowKeys {
  /** The text of a row's whole group, wherever the layout puts its columns. */
  readonly groupOf: (row: Row) => string;
  readonly #layout: ResultLayout;
  readonly #generation: number;
  readonly #partitionIndex: number;
  readonly #partitionOf: ((row: Row) => string) | undefined;
  /** The parts of the sort key, but for the row's place. */
  readonly #sortParts: readonly ((row: Row) => string)[];

  constructor(layout: ResultLayout, generation = 1, partitionIndex = 0) {
    const { partition, rest, group } = keyPartsOf(layout);
    const { sortBy = [] } = layout;
    this.#layout = layout;
    this.#generation = generation;
    this.#partitionIndex = partitionIndex;
    this.groupOf = partsEncoder(group, layout);
    this.#partitionOf = layout.partitionBy && partsEncoder(partition, layout);
    this.#sortParts = [
      ...sortEncoders(sortBy).map((encode, at) => (row: Row) => encode(row[sortBy[at]!.index] ?? null)),
      ...(layout.unique || rest.columns.length > 0 ? [partsEncoder(rest, layout)] : []),
    ];
  }

  placeOf(batchId: number, index: number): string {
    return placeOf(this.#generation, batchId, this.#partitionIndex, index);
  }

  /** The key of a row in append or update mode. */
  ofEmitted(row: Row, batchId: number, index: number): RowKey {
    return this.#of(row, this.#layout.unique ? undefined : this.placeOf(batchId, index));
  }

  /** The key of a row in a mode that can remove it. */
  ofPlaced({ key, tag, ordinal, row }: PlacedRow): RowKey {
    // A row that an earlier deploy published may have had its key columns elsewhere.
    const values = [...row];
    for (const { index, position } of this.#layout.key) values[index] = key[position] ?? null;
    return this.#of(values, this.#layout.unique ? undefined : (tag ? `${tag}.` : '') + padded(ordinal, 7));
  }

  /** The last change that the batches make to each key, by its full key. A row whose key changes leaves the old one. */
  changesOf(batches: readonly Batch[]): Map<string, KeyChange> {
    const changes = new Map<string, KeyChange>();
    const canMove = this.#layout.partitionBy ?? this.#layout.sortBy;
    for (const { batchId, rows, difference } of batches) {
      const put = (key: RowKey, row: Row): unknown => changes.set(fullKeyOf(key), { key, batchId, row });
      const remove = (placed: PlacedRow): void => {
        const key = this.ofPlaced(placed);
        changes.set(fullKeyOf(key), { key, batchId, last: placed.row });
      };
      if (!difference) rows.forEach((row, index) => put(this.ofEmitted(row, batchId, index), row));
      difference?.removed.forEach(remove);
      for (const changed of difference?.changed ?? []) {
        if (canMove && changed.previous) remove({ ...changed, row: changed.previous });
        put(this.ofPlaced(changed), changed.row);
      }
    }
    return changes;
  }

  #of(row: Row, place: string | undefined): RowKey {
    const parts = this.#sortParts.map((part) => part(row));
    if (place !== undefined) parts.push(place);
    return { partition: this.#partitionOf?.(row), sortKey: parts.join(SEPARATOR) };
  }
}
