import type { Destination, OutgoingMessage } from '../aws/batch-sender.ts';
import { chunksOf } from '../aws/concurrency.ts';
import { escapeForSqs } from '../aws/queue-sender.ts';
import type { Row } from '../query/values.ts';
import { piecesOf } from '../results/items.ts';
import { jsonOf } from '../results/json.ts';
import { sha256 } from '../results/keys.ts';
import { changeAt, type OutgoingBatch } from './outgoing.ts';
import type { RowWriter } from './row-writer.ts';
import { rowKeyOf } from './user-sinks.ts';

/** A part of this length fits in one message, because an escaped UTF-16 code unit takes at most six bytes. */
const PART_LENGTHS = { SQS: 170_000, SNS: 43_000 };
/**
 * A slice is one round of parallel calls, or a few seconds of calls if its rows share a FIFO group. The stored
 * `resumeAt` counts slices, so changing this size would change its meaning.
 */
const SLICE_ROWS = 160;

/** Some rows of a batch, each with its index in that batch. */
export interface Slice extends Omit<OutgoingBatch, 'rows'> {
  readonly rows: readonly (readonly [number, Row])[];
}

export function slicesOf(batches: readonly OutgoingBatch[]): Slice[] {
  return batches.flatMap(({ rows, ...batch }) =>
    chunksOf([...rows.entries()], SLICE_ROWS).map((some) => ({ ...batch, rows: some })),
  );
}

/**
 * Makes one message for each row, or several for a very large row. On a FIFO queue or topic, a group's rows keep their order.
 */
export function messagesOf(
  writer: RowWriter,
  { batchId, rows, removedCount }: Slice,
  destination: Destination,
): OutgoingMessage[] {
  const { query } = writer.target.layout;
  return rows.flatMap(([index, row]) => {
    const rowKey = rowKeyOf(writer, batchId, index);
    const header = { query, batchId, rowKey, ...changeAt(index, removedCount) };
    return bodiesOf(header, jsonOf(writer.encodeRow(row)), destination).map((body, part) => ({
      MessageBody: body,
      ...(destination.isFifo && {
        MessageGroupId: `${query}#${sha256(writer.keys.groupOf(row))}`,
        MessageDeduplicationId: `${rowKey}#${part}`,
      }),
    }));
  });
}

function bodiesOf(header: object, row: string, { service, maxBytes }: Destination): string[] {
  const whole = escapeForSqs(`${JSON.stringify(header).slice(0, -1)},"row":${row}}`);
  if (Buffer.byteLength(whole) <= maxBytes) return [whole];
  const pieces = piecesOf(row, PART_LENGTHS[service]);
  return pieces.map((text, part) => escapeForSqs(JSON.stringify({ ...header, part, parts: pieces.length, text })));
}
