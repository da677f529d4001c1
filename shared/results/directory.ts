// A DynamoDB Query needs its partition key, so a query with `partitionBy` lists its partitions in a directory. That is
// how all of its rows are found without a scan of the table.
// Invariant: a partition is listed before a row is written to it, and its entry outlives its rows. Each generation has
// entries of its own, so removing an old generation's entry cannot hide a new row.
import { crc32 } from 'node:zlib';
import type { Item } from './attributes.ts';
import { keyOf, type Stamp } from './items.ts';
import { PARTITION_END, partitionKeysOf, SEPARATOR } from './keys.ts';
import type { ResultLayout } from './layout.ts';
import { mergeSorted } from './merge.ts';
import { type KeyRange, pagesIn, type TableReader } from './pages.ts';

/** Entries are spread over this many partition keys, each of which takes 1,000 new partitions a second. */
const DIRECTORY_SHARDS = 16;
const SECONDS_PER_DAY = 86_400;
/** DynamoDB takes a few days to delete a row that has expired, and the row is listed until then. */
const DAYS_AFTER_ROWS = 7;

export function directoryKeysOf(query: string): string[] {
  return partitionKeysOf({ query: `${query}${SEPARATOR}partitions`, shards: DIRECTORY_SHARDS });
}

/** The entry is the same for all rows that a partition gets in one day, so that a writer need not repeat it. */
export function entryOf(
  { query, shards, expireAfterMs }: ResultLayout,
  partition: string,
  { generation, expiresAtSeconds }: Pick<Stamp, 'generation'> & { readonly expiresAtSeconds?: number },
): Item {
  const expiresOnDay = expiresAtSeconds && Math.ceil(expiresAtSeconds / SECONDS_PER_DAY) + DAYS_AFTER_ROWS;
  return {
    pk: { S: directoryKeysOf(query)[crc32(partition) % DIRECTORY_SHARDS]! },
    // After `expireAfter` is shortened, the entry of the rows that live longer must stay.
    sk: { S: `${partition}${PARTITION_END}${generation}.${expireAfterMs ?? 0}` },
    _generation: { N: String(generation) },
    _shards: { N: String(shards) },
    ...(expiresOnDay && { _expires: { N: String(expiresOnDay * SECONDS_PER_DAY) } }),
  };
}

export function partitionIn(entry: Item): string {
  return keyOf(entry).sk.S.split(PARTITION_END)[0]!;
}

/** A sort key between the entries of this partition and those of the one before it, or else of the one after it. */
export function entryBoundOf(partition: string, isAfter = false): string {
  return partition + PARTITION_END + (isAfter ? '~' : '');
}

/** The entries of all generations, in the order of their partitions. */
export function entriesOf(table: TableReader, query: string, range: KeyRange = {}): AsyncIterable<Item> {
  return mergeSorted(
    directoryKeysOf(query).map((key) => pagesIn(table, key, range)),
    range.descending ?? false,
  );
}

export async function* partitionsOf(table: TableReader, query: string, range?: KeyRange): AsyncIterable<string> {
  let last: string | undefined;
  for await (const entry of entriesOf(table, query, range)) {
    const partition = partitionIn(entry);
    if (partition !== last) yield partition;
    last = partition;
  }
}
