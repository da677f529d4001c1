import { rowToUser } from '../expressions/user-values.ts';
import type { ForeachWriter, Sink } from '../query/sink.ts';
import type { Row } from '../query/values.ts';
import { SEPARATOR } from '../results/keys.ts';
import { changeAt, type OutgoingBatch } from './outgoing.ts';
import type { RowWriter } from './row-writer.ts';

export type CodeSink = Extract<Sink, { foreach: unknown } | { foreachBatch: unknown }>;

/** The rows of one call: a committed batch, or a part of one that begins at row `from`. */
export interface Rows extends Pick<OutgoingBatch, 'removedCount'> {
  readonly rows: readonly Row[];
  readonly from: number;
  /** The id of the committed batch, from which the row keys are made. */
  readonly committedId: number;
  /** The id that the sink is told. */
  readonly batchId: number;
}

/** A row's key is unique and is the same on every delivery, so that a consumer can drop duplicates. */
export function rowKeyOf(writer: RowWriter, batchId: number, index: number): string {
  return writer.target.layout.query + SEPARATOR + writer.keys.placeOf(batchId, index);
}

/** Watches a `foreach` loop, and may end it early. */
export interface LoopControl {
  /** Called before each row with the number that are done. If it returns a promise, the loop ends after that. */
  readonly stopsAfter: (count: number) => Promise<void> | undefined;
  /** Once this is aborted, not even `close` is called, because a retry may be using the same sink by then. */
  readonly signal?: AbortSignal;
}

/** As in Spark, a batch without rows is opened too, and `close` follows every `open` that returned. */
export async function deliverToForeach(
  sink: ForeachWriter<never>,
  writer: RowWriter,
  { rows, from, removedCount, committedId, batchId }: Rows,
  { stopsAfter, signal }: LoopControl,
): Promise<void> {
  const toUser = rowToUser(writer.target.layout.columns);
  const isWanted = (await sink.open?.(writer.target.partition.index, batchId)) !== false;
  try {
    for (const [index, row] of isWanted ? rows.entries() : []) {
      signal?.throwIfAborted();
      const stopping = stopsAfter(index);
      if (stopping) {
        await stopping;
        break;
      }
      const rowKey = rowKeyOf(writer, committedId, from + index);
      await sink.process(toUser(row) as never, { batchId, rowKey, ...changeAt(from + index, removedCount) });
    }
  } catch (error) {
    if (!signal?.aborted) await closeAfterFailure(sink, error);
    throw error;
  }
  signal?.throwIfAborted();
  await sink.close?.(null);
}

async function closeAfterFailure(sink: ForeachWriter<never>, error: unknown): Promise<void> {
  try {
    await sink.close?.(error instanceof Error ? error : new Error(String(error)));
  } catch {
    // The first failure is the one to report.
  }
}

export async function deliverToForeachBatch(
  sink: Extract<Sink, { foreachBatch: unknown }>['foreachBatch'],
  writer: RowWriter,
  { rows, from, removedCount, committedId, batchId }: Rows,
): Promise<void> {
  const rowKeys = rows.map((_, index) => rowKeyOf(writer, committedId, from + index));
  const given = rows.map(rowToUser(writer.target.layout.columns)) as never[];
  if (removedCount === undefined) await sink(given, batchId, rowKeys);
  else
    await sink(
      given,
      batchId,
      rowKeys,
      rows.map((_, index) => changeAt(from + index, removedCount).change!),
    );
}
