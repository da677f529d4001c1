import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import type { Row } from '../query/values.ts';
import { rowEncoder } from '../results/attributes.ts';
import { entryOf } from '../results/directory.ts';
import { type Removal, storedRowOf, type StoredRow } from '../results/items.ts';
import { itemKeyOf, type RowKey } from '../results/keys.ts';
import { type KeyChange, RowKeys } from '../results/row-keys.ts';
import type { Target } from './target.ts';

/** Turns the rows of one target into keys and items. */
export class RowWriter {
  readonly target: Target;
  readonly keys: RowKeys;
  /** Marks items as this partition's, so that each partition of a complete-mode query sweeps only its own rows. */
  readonly owner: string | undefined;
  readonly encodeRow: (row: Row) => AttributeValue;
  readonly #expiresAtSeconds: number | undefined;

  constructor(target: Target, nowMs: number) {
    const { layout, generation, partition } = target;
    this.target = target;
    this.keys = new RowKeys(layout, generation, partition.index);
    this.encodeRow = rowEncoder(layout);
    if (layout.outputMode === 'complete' && partition.count > 1) this.owner = `${partition.index}/${partition.count}`;
    if (layout.expireAfterMs !== undefined) this.#expiresAtSeconds = Math.ceil((nowMs + layout.expireAfterMs) / 1000);
  }

  stored(key: RowKey, row: Row, batchId: number): StoredRow {
    const { layout, generation } = this.target;
    const bookkeeping = { generation, batchId, owner: this.owner, expiresAtSeconds: this.#expiresAtSeconds };
    const stored = storedRowOf(itemKeyOf(layout, key), this.encodeRow(row), bookkeeping);
    return key.partition === undefined ? stored : { ...stored, entry: entryOf(layout, key.partition, bookkeeping) };
  }

  removal({ key, batchId, last }: KeyChange): Removal {
    const { layout, generation } = this.target;
    // A complete result's last values may be those of an earlier deploy, which had other columns.
    const hasParts = layout.outputMode === 'changelog' && this.stored(key, last!, batchId).parts.length > 0;
    return { key: itemKeyOf(layout, key), generation, batchId, hasParts };
  }
}
