// The keys of the results table. They are public, so nothing here may change: see docs/results.md.
import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import { compareStrings } from '../expressions/ordering.ts';
import type { KeyColumn } from '../query/pipeline-plan.ts';
import type { Row } from '../query/values.ts';
import { valueEncoder } from './attributes.ts';
import { textOf } from './json.ts';
import { isSameColumn, restOfKey, type ResultLayout } from './layout.ts';

export type ItemKey = { readonly pk: { readonly S: string }; readonly sk: { readonly S: string } };

/** A row's key within its query. The partition is the text of its `partitionBy` columns, if the query has any. */
export interface RowKey {
  readonly partition?: string;
  readonly sortKey: string;
}

export const SEPARATOR = '#';
/** Sorts before any text, and is in no partition's text, which has no empty parts. */
export const PARTITION_END = `\0${SEPARATOR}${SEPARATOR}`;
const MAX_PART_BYTES = 256;
/** This limit leaves room for the row's place (see `placeOf`) within DynamoDB's 1,024 bytes for a sort key. */
const MAX_GROUP_BYTES = 960;
/** This limit leaves room for the columns of `sortBy` too. */
const MAX_SORTED_GROUP_BYTES = 500;
const DIGEST_MARK = '%sha256:';
const DIGEST_BYTES = DIGEST_MARK.length + 64;

/** A text in a key that is made of the values of some columns. */
export interface KeyParts {
  readonly columns: readonly KeyColumn[];
  readonly maxBytes: number;
}

/** The parts of the partition key after the query's name, those of the sort key after `sortBy`, and the whole group. */
export function keyPartsOf(layout: ResultLayout): Record<'partition' | 'rest' | 'group', KeyParts> {
  return {
    partition: { columns: layout.partitionBy ?? [], maxBytes: MAX_GROUP_BYTES },
    rest: { columns: restOfKey(layout), maxBytes: layout.sortBy ? MAX_SORTED_GROUP_BYTES : MAX_GROUP_BYTES },
    group: { columns: layout.key, maxBytes: MAX_GROUP_BYTES },
  };
}

/** This many bytes of the text always survive shortening. The cut backs up by at most three, to a whole character. */
export function uncutBytesOf({ maxBytes }: KeyParts): number {
  return maxBytes - DIGEST_BYTES - 3;
}

export function partsEncoder(keyParts: KeyParts, layout: ResultLayout): (row: Row) => string {
  const encoders = keyParts.columns.map((column) => {
    const encode = valueEncoder(column.type);
    return (row: Row) => keyPartOf(encode(row[column.index] ?? null), column, layout);
  });
  return (row) =>
    textOfParts(
      encoders.map((encode) => encode(row)),
      keyParts,
    );
}

export function textOfParts(parts: readonly string[], { maxBytes }: KeyParts): string {
  return shortened(joinParts(parts), maxBytes);
}

function joinParts(parts: readonly string[]): string {
  return parts.length === 0 ? 'all' : parts.join(SEPARATOR);
}

export function keyPartOf(value: AttributeValue, column: KeyColumn, layout: ResultLayout): string {
  if (value.NULL) return '%null';
  if (column.isTime) return timePart(value, layout);
  const text = textOf(column.type.kind === 'object' ? withSortedMembers(value) : value);
  return text === '' ? '%empty' : shortened(escaped(text), MAX_PART_BYTES);
}

function timePart(attribute: AttributeValue, layout: ResultLayout): string {
  const times = attribute.M ? Object.values(attribute.M).slice(0, layout.keyHasWindowEnd ? 2 : 1) : [attribute];
  // Microseconds go after the Z, where they do not upset the order of times that have none.
  return times.map((time) => textOf(time).replace(/(\.\d{3})(\d{3})Z$/, '$1Z+$2us')).join('/');
}

/** Sorts members by name, so that equal objects give the same key whatever the order of their properties. */
function withSortedMembers(value: AttributeValue): AttributeValue {
  if (value.L) return { L: value.L.map(withSortedMembers) };
  if (!value.M) return value;
  const members = Object.entries(value.M).sort(([a], [b]) => (a < b ? -1 : 1));
  return { M: Object.fromEntries(members.map(([name, member]) => [name, withSortedMembers(member)])) };
}

function escaped(text: string): string {
  return text.replace(/[%#]|\p{Surrogate}/gu, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`);
}

function shortened(text: string, maxBytes: number): string {
  if (Buffer.byteLength(text) <= maxBytes) return text;
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(maxBytes - DIGEST_BYTES));
  return text.slice(0, read) + DIGEST_MARK + sha256(text);
}

export function sha256(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

/** A row's place identifies it among all the rows that its query has ever committed. */
export function placeOf(generation: number, batchId: number, partition: number, index: number): string {
  return [generation, padded(batchId, 10), padded(partition, 3), padded(index, 7)].join('.');
}

export function padded(value: number, digits: number): string {
  return String(value).padStart(digits, '0');
}

export function itemKeyOf({ query, shards }: ResultLayout, { partition, sortKey }: RowKey): ItemKey {
  const stem = stemOf(query, partition);
  return { pk: { S: shards === 1 ? stem : stem + SEPARATOR + (crc32(sortKey) % shards) }, sk: { S: sortKey } };
}

export function partitionKeysOf(
  { query, shards }: Pick<ResultLayout, 'query' | 'shards'>,
  partition?: string,
): string[] {
  const stem = stemOf(query, partition);
  return shards === 1 ? [stem] : Array.from({ length: shards }, (_, shard) => stem + SEPARATOR + shard);
}

function stemOf(query: string, partition: string | undefined): string {
  return partition === undefined ? query : `${query}/${partition}`;
}

/** One text that identifies a row within its query, and sorts by partition and then by sort key. */
export function fullKeyOf({ partition, sortKey }: RowKey): string {
  return partition === undefined ? sortKey : partition + PARTITION_END + sortKey;
}

/** The inverse of `fullKeyOf`. */
export function rowKeyIn(fullKey: string, { partitionBy }: ResultLayout): RowKey {
  if (!partitionBy) return { sortKey: fullKey };
  const [partition, ...rest] = fullKey.split(PARTITION_END);
  return { partition, sortKey: rest.join(PARTITION_END) };
}

/** The text of each of the layout's key columns, wherever a full key holds it. */
export function groupPartsIn(fullKey: string, layout: ResultLayout): string[] {
  const { partition, sortKey } = rowKeyIn(fullKey, layout);
  const { partitionBy = [], sortBy = [] } = layout;
  const columns = [...restOfKey(layout), ...partitionBy];
  const rest = sortKey.split(SEPARATOR).slice(sortBy.length, sortBy.length + columns.length - partitionBy.length);
  const parts = [...rest, ...(partition?.split(SEPARATOR) ?? [])];
  return layout.key.map((column) => parts[columns.findIndex((each) => isSameColumn(each, column))] ?? '');
}

/** As DynamoDB sorts: by bytes of UTF-8. */
export const compareKeys: (a: string, b: string) => number = compareStrings;

/** The partition key that holds the parts of rows that are too large for one item. */
export function overflowKeyOf(partitionKey: string): string {
  return `${partitionKey}${SEPARATOR}overflow`;
}

/** Describes the keys of a query's items as readable patterns. */
export function describeKeys(layout: ResultLayout): { readonly pk: string; readonly sk: string } {
  const { query, shards, unique, outputMode, partitionBy, sortBy = [] } = layout;
  const describe = (column: KeyColumn): string => describePart(column, layout);
  const stem = stemOf(query, partitionBy?.map(describe).join(SEPARATOR));
  const rest = restOfKey(layout).map(describe);
  if (!unique) rest.push(outputMode === 'complete' ? '<ordinal>' : '<place>');
  const sorted = sortBy.map(({ name, descending }) => `<${name}, ${descending ? 'descending' : 'ascending'}>`);
  return {
    pk: shards === 1 ? stem : `${stem}${SEPARATOR}<0 to ${shards - 1}>`,
    sk: joinParts([...sorted, joinParts(rest)]),
  };
}

function describePart({ name, type, isTime }: KeyColumn, layout: ResultLayout): string {
  if (!isTime || type.kind !== 'struct') return `<${name}>`;
  return layout.keyHasWindowEnd ? `<${name}.start>/<${name}.end>` : `<${name}.start>`;
}
