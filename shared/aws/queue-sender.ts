import { type Destination, type OutgoingMessage, sendInBatches, type Waiting } from './batch-sender.ts';
import type { SqsPort } from './ports.ts';

export { MAX_MESSAGES_PER_CALL, type OutgoingMessage } from './batch-sender.ts';

export const MAX_MESSAGE_BYTES = 1024 * 1024;
const REFUSED_BY_SQS = /[^\t\n\r -\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;

export interface SendServices extends Waiting {
  readonly sqs: Pick<SqsPort, 'sendMessageBatch'>;
}

export function isFifoQueue(queueUrl: string): boolean {
  return queueUrl.endsWith('.fifo');
}

/** Escapes the characters that SQS refuses. JSON has them only inside strings, so its meaning does not change. */
export function escapeForSqs(json: string): string {
  return json.replace(REFUSED_BY_SQS, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function queueAt(sqs: SendServices['sqs'], url: string): Destination {
  return {
    service: 'SQS',
    isFifo: isFifoQueue(url),
    maxBytes: MAX_MESSAGE_BYTES,
    send: (entries) => sqs.sendMessageBatch({ QueueUrl: url, Entries: entries }),
  };
}

export function sendMessages<Message extends OutgoingMessage>(
  services: SendServices,
  queueUrl: string,
  messages: readonly Message[],
  onSent?: (message: Message) => void,
): Promise<void> {
  return sendInBatches(services, queueAt(services.sqs, queueUrl), messages, onSent);
}
