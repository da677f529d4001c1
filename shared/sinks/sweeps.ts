// Invariant: once stale writers have stopped, a full sweep leaves no row that should be gone. Sweeps are needed because
// a deleted item has no stamp, so nothing stops a delayed put from bringing it back.
import type { PlacedRow } from '../engine/step.ts';
import type { Item } from '../results/attributes.ts';
import { entriesOf, partitionIn } from '../results/directory.ts';
import { keyOf, stampOf } from '../results/items.ts';
import { type ItemKey, itemKeyOf, overflowKeyOf, partitionKeysOf } from '../results/keys.ts';
import { concatenated } from '../results/merge.ts';
import { pagesIn } from '../results/pages.ts';
import { sameValue } from '../results/storable.ts';
import type { ResultsTable, Write } from './results-table.ts';
import type { RowWriter } from './row-writer.ts';
import type { Target } from './target.ts';

/** How far a sweep has got: through all partition keys before `pk`, and through `pk` itself up to `sk`. */
export interface Bookmark {
  readonly pk: string;
  readonly sk?: string;
  /** The sort key of the directory entry that `pk` belongs to. Absent for the keys that need no entry. */
  readonly entry?: string;
}

export interface SweptPage {
  readonly writes: readonly Write[];
  readonly end?: Bookmark;
}

/** Yields, page by page, the writes that make the table equal the complete result just before batch `nextBatchId`. */
export async function* repairsOf(
  table: ResultsTable,
  writer: RowWriter,
  result: readonly PlacedRow[],
  nextBatchId: number,
): AsyncIterable<SweptPage> {
  const { layout, generation } = writer.target;
  const before = { generation, batchId: nextBatchId };
  const missing = new Map(result.map((placed) => [idOf(itemKeyOf(layout, writer.keys.ofPlaced(placed))), placed]));

  function restore(placed: PlacedRow): Write {
    return () => table.put(writer.stored(writer.keys.ofPlaced(placed), placed.row, nextBatchId - 1), before);
  }

  function repair(item: Item): Write[] {
    const key = keyOf(item);
    const placed = missing.get(idOf(key));
    missing.delete(idOf(key));
    if (placed) {
      const expected = writer.stored(writer.keys.ofPlaced(placed), placed.row, stampOf(item).batchId).item;
      return sameValue({ M: expected }, { M: item }) ? [] : [restore(placed)];
    }
    const isOurs = writer.owner === undefined || writer.owner === item._partition?.S;
    return isOurs ? [() => table.remove(key, before)] : [];
  }

  for (const partitionKey of partitionKeysOf(layout)) {
    for await (const page of pagesIn(table.reader, partitionKey)) yield { writes: page.flatMap(repair) };
  }
  yield { writes: [...missing.values()].map(restore) };
}

/** Includes the partition key, because an older generation with other shards may have used the same sort key. */
function idOf({ pk, sk }: ItemKey): string {
  return `${pk.S} ${sk.S}`;
}

/** One pass over the rows that older generations may have left. */
export interface RemovalPass {
  readonly from?: Bookmark;
  /** No stale writer can put a row back any more, so the older generations' directory entries can go too. */
  readonly isLast?: boolean;
}

const STAMPS_ONLY = {
  ProjectionExpression: 'pk, sk, #generation',
  ExpressionAttributeNames: { '#generation': '_generation' },
};

/**
 * Yields, page by page, the writes that remove older generations' rows, whatever their layout: those under the query's
 * own name, for any number of shards up to `mostShards`, and then those in the partitions that its directory lists.
 */
export function removalsOfOlderGenerations(
  table: ResultsTable,
  { layout: { query }, generation }: Target,
  mostShards: number,
  { from, isLast }: RemovalPass,
): AsyncIterable<SweptPage> {
  const isOlder = (item: Item): boolean => stampOf(item).generation < generation;
  const removalOf =
    (item: Item): Write =>
    () =>
      table.remove(keyOf(item), { generation, batchId: 0 });

  async function* removalsUnder(rowKeys: readonly string[], entry?: Item): AsyncIterable<SweptPage> {
    const partitionKeys = [...new Set(rowKeys)].flatMap((key) => [key, overflowKeyOf(key)]);
    const entryKey = entry?.sk?.S;
    const start = from?.entry === entryKey ? from : undefined;
    let end: Bookmark | undefined;
    for (const pk of partitionKeys.slice(start ? Math.max(0, partitionKeys.indexOf(start.pk)) : 0)) {
      let sk = pk === start?.pk ? start.sk : undefined;
      const ExclusiveStartKey = sk === undefined ? undefined : { pk: { S: pk }, sk: { S: sk } };
      for await (const page of pagesIn(table.reader, pk, {}, { ...STAMPS_ONLY, ExclusiveStartKey })) {
        sk = page.at(-1)?.sk?.S ?? sk;
        end = { pk, sk, entry: entryKey };
        yield { writes: page.filter(isOlder).map(removalOf), end };
      }
    }
    if (entry && isLast) yield { writes: [removalOf(entry)], end };
  }

  async function* removalsByPartition(): AsyncIterable<AsyncIterable<SweptPage>> {
    if (from?.entry === undefined) yield removalsUnder([query, ...partitionKeysOf({ query, shards: mostShards })]);
    for await (const entry of entriesOf(table.reader, query, { lowest: from?.entry })) {
      const shards = Number(entry._shards?.N);
      if (isOlder(entry)) yield removalsUnder(partitionKeysOf({ query, shards }, partitionIn(entry)), entry);
    }
  }

  return concatenated(removalsByPartition());
}
