import { InvalidArgumentError } from 'commander';
import type { EventId } from '../shared/query/message.ts';

/** The SQS message's id, and the event's place in that message. */
export function eventIdText({ messageId, item }: EventId): string {
  return `${messageId}:${item}`;
}

/** For an option that may be repeated. */
export function eventIds(argument: string, earlier: readonly EventId[] = []): EventId[] {
  const [, messageId, item] = /^(.+):(\d+)$/.exec(argument) ?? [];
  if (messageId === undefined) throw new InvalidArgumentError('Write it as `tidemark status` does: MESSAGE_ID:PLACE.');
  return [...earlier, { messageId, item: Number(item) }];
}
