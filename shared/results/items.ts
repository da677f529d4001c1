import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import type { Item } from './attributes.ts';
import { jsonOf } from './json.ts';
import { type ItemKey, overflowKeyOf, padded, SEPARATOR, sha256 } from './keys.ts';
import { attributeNameOf, columnNameOf } from './names.ts';
import { isStorableName, itemBytes, storable } from './storable.ts';

export const MAX_ITEM_BYTES = 400_000;
/** A part of this length fits in one item, because a UTF-16 code unit takes at most three bytes. */
const PART_LENGTH = 130_000;
/** When a row overflows, its main item still keeps the columns that are within these limits. */
const MAX_KEPT_COLUMN_BYTES = 1000;
const MAX_KEPT_COLUMNS = 300;
const DIGEST_LENGTH = 32;

/** A stamp orders the writes to one key: by generation first, and then by batch. */
export interface Stamp {
  readonly generation: number;
  readonly batchId: number;
}

export interface Bookkeeping extends Stamp {
  /** The partition that owns the row. Only partitioned queries in complete mode set it. */
  readonly owner?: string;
  readonly expiresAtSeconds?: number;
}

export interface StoredRow {
  readonly item: Item;
  /**
   * The pieces of the row's JSON, if one item cannot hold the row. They are written before the item that names them.
   */
  readonly parts: readonly Item[];
  /** Under `partitionBy`, the directory's entry for the row's partition, which is written before both. */
  readonly entry?: Item;
}

/** The delete of one row's item, which spares an item of its own stamp or a later one. It is plain JSON. */
export interface Removal extends Stamp {
  readonly key: ItemKey;
  readonly hasParts: boolean;
}

export function storedRowOf(key: ItemKey, row: AttributeValue, bookkeeping: Bookkeeping): StoredRow {
  const marks = attributesOf(bookkeeping);
  const columns = columnsOf(row);
  const item = { ...key, ...Object.fromEntries(columns), ...marks };
  if (itemBytes(item) <= MAX_ITEM_BYTES && columns.every(([name]) => isStorableName(name))) return { item, parts: [] };

  const json = jsonOf(row);
  // No other version of the row shares these parts, so a late writer can neither mix them up nor remove them.
  const id = [digestOf(key) + sha256(json).slice(DIGEST_LENGTH), bookkeeping.generation, bookkeeping.batchId].join('.');
  const parts = piecesOf(json, PART_LENGTH).map((text, index) => ({
    ...partKeyOf(key.pk.S, id, index),
    text: { S: text },
    ...marks,
  }));
  const kept = columns
    .filter(([name, value]) => isStorableName(name) && itemBytes({ [name]: value }) <= MAX_KEPT_COLUMN_BYTES)
    .slice(0, MAX_KEPT_COLUMNS);
  const overflow = { M: { id: { S: id }, parts: { N: String(parts.length) } } };
  return { item: { ...key, ...Object.fromEntries(kept), ...marks, _overflow: overflow }, parts };
}

function columnsOf(row: AttributeValue): [string, AttributeValue][] {
  if (!row.M) return [['_value', storable(row)]];
  return Object.entries(row.M).map(([name, value]) => [attributeNameOf(name), storable(value)]);
}

/** Returns the columns that the item itself holds. A row that overflows may have more in its parts. */
export function rowIn(item: Item): AttributeValue {
  const columns = Object.entries(item).map(([name, value]) => [columnNameOf(name), value] as const);
  return item._value ?? { M: Object.fromEntries(columns.filter(([name]) => name !== undefined)) };
}

function attributesOf({ generation, batchId, owner, expiresAtSeconds }: Bookkeeping): Item {
  return {
    _generation: { N: String(generation) },
    _batch: { N: String(batchId) },
    ...(owner !== undefined && { _partition: { S: owner } }),
    ...(expiresAtSeconds !== undefined && { _expires: { N: String(expiresAtSeconds) } }),
  };
}

export function stampOf(item: Item): Stamp {
  return { generation: Number(item._generation?.N), batchId: Number(item._batch?.N) };
}

export function isOlder(a: Stamp, b: Stamp): boolean {
  return (a.generation - b.generation || a.batchId - b.batchId) < 0;
}

export function keyOf(item: Item): ItemKey {
  return { pk: { S: item.pk?.S ?? '' }, sk: { S: item.sk?.S ?? '' } };
}

export function overflowIdOf(item: Item | undefined): string | undefined {
  return item?._overflow?.M?.id?.S;
}

/** The sort keys of a row's parts start with this, whichever batch wrote them. */
export function digestOf({ sk }: ItemKey): string {
  return sha256(sk.S).slice(0, DIGEST_LENGTH);
}

/** Returns the keys of the item's overflow parts, if it has any. */
export function partKeysOf(item: Item): ItemKey[] {
  const { id, parts } = item._overflow?.M ?? {};
  return Array.from({ length: Number(parts?.N ?? 0) }, (_, index) => partKeyOf(keyOf(item).pk.S, id?.S ?? '', index));
}

function partKeyOf(partitionKey: string, id: string, index: number): ItemKey {
  return { pk: { S: overflowKeyOf(partitionKey) }, sk: { S: id + SEPARATOR + padded(index, 4) } };
}

/** Splits text into pieces, without ever splitting a surrogate pair. */
export function piecesOf(text: string, maxLength: number): string[] {
  const pieces: string[] = [];
  for (let start = 0; start < text.length;) {
    const cutsPair = (text.codePointAt(start + maxLength - 1) ?? 0) > 0xffff;
    const end = start + maxLength - Number(cutsPair);
    pieces.push(text.slice(start, end));
    start = end;
  }
  return pieces;
}
