import type { Batch } from '../engine/step.ts';
import { piecesOf } from './items.ts';
import { jsonOf } from './json.ts';
import { sha256 } from './keys.ts';
import { escapeForSqs, isFifoQueue, MAX_MESSAGE_BYTES, type OutgoingMessage } from './queue-sender.ts';
import type { RowWriter } from './row-writer.ts';
import { rowKeyOf } from './user-sinks.ts';

/** Escaped, a UTF-16 unit takes at most six bytes. */
const PART_LENGTH = 170_000;

/** A message a row. On a FIFO queue, the rows of a group keep their order. */
export function messagesOf(writer: RowWriter, { batchId, rows }: Batch, queueUrl: string): OutgoingMessage[] {
  const { query } = writer.target.layout;
  return rows.flatMap((row, index) => {
    const rowKey = rowKeyOf(writer, batchId, index);
    return bodiesOf({ query, batchId, rowKey }, jsonOf(writer.encodeRow(row))).map((body, part) => ({
      MessageBody: body,
      ...(isFifoQueue(queueUrl) && {
        MessageGroupId: `${query}#${sha256(writer.groupOf(row))}`,
        MessageDeduplicationId: `${rowKey}#${part}`,
      }),
    }));
  });
}

function bodiesOf(header: object, row: string): string[] {
  const whole = escapeForSqs(`${JSON.stringify(header).slice(0, -1)},"row":${row}}`);
  if (Buffer.byteLength(whole) <= MAX_MESSAGE_BYTES) return [whole];
  const pieces = piecesOf(row, PART_LENGTH);
  return pieces.map((text, part) => escapeForSqs(JSON.stringify({ ...header, part, parts: pieces.length, text })));
}
