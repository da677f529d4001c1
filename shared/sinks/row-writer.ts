import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import type { PlacedRow } from '../engine/step.ts';
import type { Row } from '../query/values.ts';
import { rowEncoder } from '../results/attributes.ts';
import { storedRowOf, type StoredRow } from '../results/items.ts';
import { groupEncoder, type ItemKey, itemKeyOf, padded, placeOf, SEPARATOR } from '../results/keys.ts';
import type { Target } from './target.ts';

/** Turns the rows of one target into keys and items. */
export class RowWriter {
  readonly target: Target;
  /** Marks items as this partition's, so that each partition of a complete-mode query sweeps only its own rows. */
  readonly owner: string | undefined;
  readonly encodeRow: (row: Row) => AttributeValue;
  readonly #encodeGroup: (values: Row) => string;
  readonly #expiresAtSeconds: number | undefined;

  constructor(target: Target, nowMs: number) {
    const { layout, partition } = target;
    this.target = target;
    this.encodeRow = rowEncoder(layout);
    this.#encodeGroup = groupEncoder(layout);
    if (layout.outputMode === 'complete' && partition.count > 1) this.owner = `${partition.index}/${partition.count}`;
    if (layout.expireAfterMs !== undefined) this.#expiresAtSeconds = Math.ceil((nowMs + layout.expireAfterMs) / 1000);
  }

  groupOf(row: Row): string {
    return this.#encodeGroup(this.target.layout.key.map((column) => row[column.index] ?? null));
  }

  placeOf(batchId: number, index: number): string {
    return placeOf(this.target.generation, batchId, this.target.partition.index, index);
  }

  /** The key of a row in append or update mode. */
  keyOfEmitted(row: Row, batchId: number, index: number): ItemKey {
    const { layout } = this.target;
    return layout.unique
      ? itemKeyOf(layout, this.groupOf(row))
      : this.#placedKey(this.groupOf(row), this.placeOf(batchId, index));
  }

  /** The key of a row in complete or changelog mode. */
  keyOfPlaced({ key, tag, ordinal }: Omit<PlacedRow, 'row'>): ItemKey {
    const { layout } = this.target;
    const group = this.#encodeGroup(layout.key.map((column) => key[column.position] ?? null));
    return layout.unique
      ? itemKeyOf(layout, group)
      : this.#placedKey(group, (tag ? `${tag}.` : '') + padded(ordinal, 7));
  }

  stored(key: ItemKey, row: Row, batchId: number): StoredRow {
    const { generation } = this.target;
    const bookkeeping = { generation, batchId, owner: this.owner, expiresAtSeconds: this.#expiresAtSeconds };
    return storedRowOf(key, this.encodeRow(row), bookkeeping);
  }

  #placedKey(group: string, place: string): ItemKey {
    const { layout } = this.target;
    return itemKeyOf(layout, layout.key.length === 0 ? place : group + SEPARATOR + place);
  }
}
