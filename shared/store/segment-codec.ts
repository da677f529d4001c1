import { createHash } from 'node:crypto';
import { compress, decompress } from '../codec/compression.ts';
import type { Message } from '../query/message.ts';
import { frame, unframe } from './encoding.ts';

/** The duplicate check reads only `ids`, and keeps them for longer. */
export interface EncodedSegment {
  /** `ID_BYTES` for each message: its id, where that is a UUID as SQS writes them, or else a digest of it. */
  readonly ids: Buffer;
  readonly bodies: Buffer;
}

export const ID_BYTES = 16;

/** All else about the messages, a column each. Sparse ones are by the message's index. */
interface Columns {
  readonly sentAtSteps: readonly number[];
  readonly lengths: readonly number[];
  readonly otherIds: Record<number, string>;
  readonly attributes: Record<number, Message['attributes']>;
}

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;
// Most of a pipeline's write units go to the log, and most of its time to SQS, so harder compression pays here.
const QUALITY = 5;

export function encodeSegment(messages: readonly Message[]): EncodedSegment {
  const ids = Buffer.alloc(messages.length * ID_BYTES);
  const columns: Columns = {
    sentAtSteps: messages.map(({ sentAtMs }, index) => sentAtMs - (messages[index - 1]?.sentAtMs ?? 0)),
    lengths: messages.map(({ body }) => body.length),
    otherIds: {},
    attributes: {},
  };
  for (const [index, { id, attributes }] of messages.entries()) {
    const isUuid = UUID.test(id);
    const hex = isUuid ? id.replaceAll('-', '') : createHash('sha256').update(id).digest('hex');
    ids.write(hex, index * ID_BYTES, ID_BYTES, 'hex');
    if (!isUuid) columns.otherIds[index] = id;
    if (attributes) columns.attributes[index] = attributes;
  }
  const texts = [JSON.stringify(columns), messages.map(({ body }) => body).join('')];
  return { ids, bodies: frame(texts.map((text) => compress(Buffer.from(text), QUALITY))) };
}

export function decodeSegment({ ids, bodies }: EncodedSegment): Message[] {
  const [json = '', text = ''] = unframe(bodies).map((block) => decompress(block).toString());
  const { sentAtSteps, lengths, otherIds, attributes } = JSON.parse(json) as Columns;
  let sentAtMs = 0;
  let end = 0;
  return lengths.map((length, index) => {
    sentAtMs += sentAtSteps[index] ?? 0;
    end += length;
    const id = otherIds[index] ?? uuidOf(idAt(ids, index));
    return { id, body: text.slice(end - length, end), sentAtMs, attributes: attributes[index] };
  });
}

export function idAt(ids: Buffer, index: number): string {
  return ids.toString('hex', index * ID_BYTES, (index + 1) * ID_BYTES);
}

function uuidOf(hex: string): string {
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`;
}
