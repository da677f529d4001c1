import type { Batch } from '../engine/step.ts';
import type { RowChange } from '../query/sink.ts';
import type { Row } from '../query/values.ts';

/** A batch as the sinks other than the results table get it: one list of rows, whose indexes make their row keys. */
export interface OutgoingBatch {
  readonly batchId: number;
  readonly rows: readonly Row[];
  /** Only in changelog mode: how many rows at the start of the list have left the result. */
  readonly removedCount?: number;
}

/** Removed rows come first, so that a receiver never takes out a row that the same batch puts in. */
export function outgoingOf({ batchId, rows, removed }: Batch): OutgoingBatch {
  return removed ? { batchId, rows: [...removed, ...rows], removedCount: removed.length } : { batchId, rows };
}

/** The member that tells a receiver what became of a row. Modes that cannot remove rows leave it out. */
export function changeAt(index: number, removedCount: number | undefined): { readonly change?: RowChange } {
  return removedCount === undefined ? {} : { change: index < removedCount ? 'remove' : 'put' };
}
