// Invariant: a commit always gives the same list of writes, and no two of them touch the same key. They can therefore
// run in parallel, and publishing can resume at an index into the list.

import { chunksOf } from '../aws/concurrency.ts';
import type { Batch } from '../engine/step.ts';
import { MAX_BATCH_WRITES, type Write } from './results-table.ts';
import type { RowWriter } from './row-writer.ts';

/** The writes that publish a commit to the results table. */
export function writesOf(writer: RowWriter, batches: readonly Batch[]): Write[] {
  const { outputMode, unique } = writer.target.layout;
  if (outputMode === 'complete' || outputMode === 'changelog') return differenceWrites(writer, batches);
  return unique ? groupWrites(writer, batches) : batches.flatMap((batch) => placedWrites(writer, batch));
}

/** A group has one item, so only its last row is written. */
function groupWrites(writer: RowWriter, batches: readonly Batch[]): Write[] {
  const lastWrites = new Map<string, Write>();
  for (const { batchId, rows } of batches) {
    for (const [index, row] of rows.entries()) {
      const key = writer.keyOfEmitted(row, batchId, index);
      lastWrites.set(key.sk.S, (table) => table.put(writer.stored(key, row, batchId)));
    }
  }
  return [...lastWrites.values()];
}

/** Each row is an item of its own. */
function placedWrites(writer: RowWriter, { batchId, rows }: Batch): Write[] {
  return chunksOf([...rows.entries()], MAX_BATCH_WRITES).map(
    (chunk) => (table) =>
      table.putAll(chunk.map(([index, row]) => writer.stored(writer.keyOfEmitted(row, batchId, index), row, batchId))),
  );
}

function differenceWrites(writer: RowWriter, batches: readonly Batch[]): Write[] {
  const { generation } = writer.target;
  const lastWrites = new Map<string, Write>();
  for (const { batchId, difference } of batches) {
    for (const removed of difference?.removed ?? []) {
      const key = writer.keyOfPlaced(removed);
      lastWrites.set(key.sk.S, (table) => table.remove(key, { generation, batchId }));
    }
    for (const changed of difference?.changed ?? []) {
      const key = writer.keyOfPlaced(changed);
      lastWrites.set(key.sk.S, (table) => table.put(writer.stored(key, changed.row, batchId)));
    }
  }
  return [...lastWrites.values()];
}
