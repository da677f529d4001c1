// SQS and SNS take messages in the same way: ten in a call, of which any may fail by itself.
import type { SendMessageBatchRequestEntry } from '@aws-sdk/client-sqs';
import { backoffMs } from './backoff.ts';
import { chunksWithin } from './chunks.ts';
import { mapConcurrently } from './concurrency.ts';
import type { Clock } from './ports.ts';

export const MAX_MESSAGES_PER_CALL = 10;
const PARALLEL_CALLS = 16;
/** How often the entries of a call are tried. The SDK retries only calls that fail as a whole. */
const MAX_ATTEMPTS = 8;

export type OutgoingMessage = Omit<SendMessageBatchRequestEntry, 'Id'> & { readonly MessageBody: string };

/** A queue or a topic. */
export interface Destination {
  readonly service: 'SQS' | 'SNS';
  readonly isFifo: boolean;
  /** The limit both for one message and for all the messages of one call together. */
  readonly maxBytes: number;
  send(entries: (OutgoingMessage & { readonly Id: string })[]): Promise<{ readonly Failed?: readonly FailedEntry[] }>;
}

interface FailedEntry {
  readonly Id: string | undefined;
  readonly Code: string | undefined;
  readonly SenderFault: boolean | undefined;
  readonly Message?: string;
}

export interface Waiting {
  readonly clock: Pick<Clock, 'sleep'>;
  readonly random: () => number;
}

/** Sends messages in batches, and retries the entries that fail. The messages of a FIFO group keep their order. */
export async function sendInBatches<Message extends OutgoingMessage>(
  waiting: Waiting,
  destination: Destination,
  messages: readonly Message[],
  onSent?: (message: Message) => void,
): Promise<void> {
  for (const round of roundsOf(messages)) {
    await mapConcurrently(callsOf(round, destination), PARALLEL_CALLS, (call) =>
      sendCall(waiting, destination, call, onSent),
    );
  }
}

/**
 * A round holds at most one message of each FIFO group. If two shared a call and the first failed, they would swap
 * order.
 */
function roundsOf<Message extends OutgoingMessage>(messages: readonly Message[]): Message[][] {
  const rounds: Message[][] = [];
  const nextRounds = new Map<string | undefined, number>();
  for (const message of messages) {
    const round = nextRounds.get(message.MessageGroupId) ?? 0;
    if (message.MessageGroupId !== undefined) nextRounds.set(message.MessageGroupId, round + 1);
    (rounds[round] ??= []).push(message);
  }
  return rounds;
}

function callsOf<Message extends OutgoingMessage>(
  messages: readonly Message[],
  { maxBytes }: Destination,
): Message[][] {
  const bytesOf = (message: Message): number => Buffer.byteLength(message.MessageBody);
  return chunksWithin(messages, bytesOf, maxBytes, MAX_MESSAGES_PER_CALL);
}

async function sendCall<Message extends OutgoingMessage>(
  { clock, random }: Waiting,
  destination: Destination,
  messages: readonly Message[],
  onSent?: (message: Message) => void,
): Promise<void> {
  for (let attempt = 1, left = messages; ; attempt++) {
    const entries = left.map((message, index) => ({ ...message, Id: String(index) }));
    const { Failed: failures = [] } = await destination.send(entries);
    const failed = new Set(failures.map((failure) => left[Number(failure.Id)]));
    for (const message of left) if (!failed.has(message)) onSent?.(message);
    if (failures.length === 0) return;

    const final = attempt === MAX_ATTEMPTS ? failures[0] : failures.find((failure) => failure.SenderFault);
    if (final) throw new Error(`${destination.service} refused a message: ${final.Message ?? final.Code}`);
    left = left.filter((message) => failed.has(message));
    await clock.sleep(backoffMs(attempt, random));
  }
}
