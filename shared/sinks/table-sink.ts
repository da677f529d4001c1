// Invariant: a commit always gives the same list of writes, and no two of them touch the same key. They can therefore
// run in parallel, and publishing can resume at an index into the list.

import { chunksOf } from '../aws/concurrency.ts';
import type { Batch } from '../engine/step.ts';
import { itemKeyOf } from '../results/keys.ts';
import { MAX_BATCH_WRITES, type Write } from './results-table.ts';
import type { RowWriter } from './row-writer.ts';

/** The writes that publish a commit to the results table. */
export function writesOf(writer: RowWriter, batches: readonly Batch[]): Write[] {
  const { layout, generation } = writer.target;
  const isPlaced = !layout.unique && batches.every(({ difference }) => !difference);
  if (isPlaced) return batches.flatMap((batch) => placedWrites(writer, batch));
  return Array.from(writer.keys.changesOf(batches).values(), ({ key, row, batchId }): Write => {
    if (row) return (table) => table.put(writer.stored(key, row, batchId));
    return (table) => table.remove(itemKeyOf(layout, key), { generation, batchId });
  });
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
