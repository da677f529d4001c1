// Invariant: a commit always gives the same list of writes, and no two of them touch the same key. They can therefore
// run in parallel, and publishing can resume at an index into the list.

import { chunksOf } from '../aws/concurrency.ts';
import type { Batch } from '../engine/step.ts';
import type { Removal } from '../results/items.ts';
import { MAX_BATCH_WRITES, type Write } from './results-table.ts';
import type { RowWriter } from './row-writer.ts';

/** The writes that publish a commit to the results table. */
export function writesOf(writer: RowWriter, batches: readonly Batch[]): Write[] {
  const { layout } = writer.target;
  const isPlaced = !layout.unique && batches.every(({ difference }) => !difference);
  if (isPlaced) return batches.flatMap((batch) => placedWrites(writer, batch));
  return Array.from(writer.keys.changesOf(batches).values(), (change): Write => {
    const { key, row, batchId } = change;
    return (table) => (row ? table.put(writer.stored(key, row, batchId)) : table.removeRow(writer.removal(change)));
  });
}

/** The deletes among those writes. */
export function removalsOf(writer: RowWriter, batches: readonly Batch[]): Removal[] {
  return [...writer.keys.changesOf(batches).values()].filter(({ row }) => !row).map((change) => writer.removal(change));
}

/** Each row is an item of its own. */
function placedWrites(writer: RowWriter, { batchId, rows }: Batch): Write[] {
  return chunksOf([...rows.entries()], MAX_BATCH_WRITES).map(
    (chunk) => (table) =>
      table.putAll(
        chunk.map(([index, row]) => writer.stored(writer.keys.ofEmitted(row, batchId, index), row, batchId)),
      ),
  );
}
