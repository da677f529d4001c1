import { randomUUID } from 'node:crypto';
import { chunksWithin } from '../aws/chunks.ts';
import {
  escapeForSqs,
  isFifoQueue,
  MAX_MESSAGE_BYTES,
  type OutgoingMessage,
  sendMessages,
  type SendServices,
} from '../aws/queue-sender.ts';
import { encodeEvent } from '../decoding/encode-event.ts';
import { messageOf, TidemarkError } from '../query/errors.ts';
import { groupChooser, type Grouping } from './message-groups.ts';

/** SQS bills each 64 KB of a call as one request, so larger messages would save nothing more. */
export const PACKED_BYTES = 64 * 1024;

export interface SendOptions extends Grouping {
  /**
   * Put many events in one message, which costs far less. They then share its id and send time.
   * @default true
   */
  readonly pack?: boolean;
}

export interface Sent {
  readonly events: number;
  readonly messages: number;
}

/** Some of the events could not be sent. */
export class SendError<Event = unknown> extends TidemarkError {
  override readonly name = 'SendError';
  /** Those that SQS has not confirmed, in their order. Where only a reply was lost, they did arrive. */
  readonly unsent: readonly Event[];

  constructor(unsent: readonly Event[], total: number, cause: unknown) {
    super('DELIVERY_FAILED', `${unsent.length} of ${total} events were not sent: ${messageOf(cause)}`, { cause });
    this.unsent = unsent;
  }
}

/** An event is an object, or its JSON. If one is too large for SQS, none is sent. */
export async function sendEvents(
  services: SendServices,
  queueUrl: string,
  events: readonly unknown[],
  { pack = true, ...grouping }: SendOptions = {},
): Promise<Sent> {
  const unsent = new Map<OutgoingMessage, readonly number[]>();
  const lines = events.map(lineOf);
  const bytesOf = (index: number): number =>
    pack && canShare(events[index]) ? Buffer.byteLength(lines[index]!) + 1 : Infinity;
  for (const [group, members] of indexesByGroup(
    lines,
    isFifoQueue(queueUrl) ? groupChooser(grouping) : () => undefined,
  )) {
    for (const indexes of chunksWithin(members, bytesOf, PACKED_BYTES)) {
      const fifo = group !== undefined && { MessageGroupId: group, MessageDeduplicationId: randomUUID() };
      unsent.set({ MessageBody: indexes.map((index) => lines[index]).join('\n'), ...fifo }, indexes);
    }
  }
  const messages = [...unsent.keys()];
  try {
    await sendMessages(services, queueUrl, messages, (message) => unsent.delete(message));
  } catch (error) {
    const indexes = new Set([...unsent.values()].flat());
    const left = events.filter((_, index) => indexes.has(index));
    throw new SendError(left, events.length, error);
  }
  return { events: events.length, messages: messages.length };
}

function indexesByGroup<Group>(lines: readonly string[], groupOf: (line: string) => Group): Map<Group, number[]> {
  const groups = new Map<Group, number[]>();
  lines.forEach((line, index) => {
    const group = groupOf(line);
    if (!groups.get(group)?.push(index)) groups.set(group, [index]);
  });
  return groups;
}

/** Text that is not one line of JSON could take its neighbours in a message down with it. */
function canShare(event: unknown): boolean {
  if (typeof event !== 'string') return true;
  try {
    JSON.parse(event);
    return !/[\r\n]/.test(event);
  } catch {
    return false;
  }
}

function lineOf(event: unknown, index: number): string {
  const line = escapeForSqs(encodeEvent(event));
  const bytes = Buffer.byteLength(line);
  if (bytes > 0 && bytes <= MAX_MESSAGE_BYTES) return line;
  const problem = bytes === 0 ? 'is empty' : `has ${bytes} bytes, and SQS takes at most ${MAX_MESSAGE_BYTES}`;
  throw new TidemarkError('INVALID_INPUT', `Event ${index + 1} ${problem}.`);
}
