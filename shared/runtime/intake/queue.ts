import type { MessageAttributeValue, Message as SqsMessage } from '@aws-sdk/client-sqs';
import { wasUnanswered } from '../../aws/attempts.ts';
import { chunksOf, mapConcurrently } from '../../aws/concurrency.ts';
import type { SqsPort } from '../../aws/ports.ts';
import type { Message } from '../../query/message.ts';
import { asPublished } from './notifications.ts';

export interface Received extends Message {
  readonly receipt: string;
}

export interface Page {
  readonly messages: readonly Received[];
  /** The SDK tried more than once, so an earlier reply may have been lost with its messages. */
  readonly wasRetried: boolean;
}

/** The most messages that one call takes or gives. */
export const PAGE_SIZE = 10;

const CALLS_IN_FLIGHT = 50;
const DELETE_ATTEMPTS = 3;

export class Queue {
  readonly #sqs: SqsPort;
  readonly #url: string;
  readonly #hasTopicFeed: boolean;

  constructor(sqs: SqsPort, url: string, { hasTopicFeed = false } = {}) {
    this.#sqs = sqs;
    this.#url = url;
    this.#hasTopicFeed = hasTopicFeed;
  }

  async receive(waitSeconds: number, visibilitySeconds: number): Promise<Page> {
    const reply = await this.#sqs.receiveMessage({
      QueueUrl: this.#url,
      MaxNumberOfMessages: PAGE_SIZE,
      WaitTimeSeconds: waitSeconds,
      VisibilityTimeout: visibilitySeconds,
      MessageSystemAttributeNames: ['SentTimestamp'],
      MessageAttributeNames: ['All'],
    });
    const messages = (reply.Messages ?? []).map((each) =>
      this.#hasTopicFeed ? asPublished(toReceived(each)) : toReceived(each),
    );
    return { messages, wasRetried: wasUnanswered(reply) };
  }

  /** Waits for a message, and gives the time at which it was sent. The message stays visible to the drainers. */
  async peek(waitSeconds: number): Promise<number | undefined> {
    const { Messages: [message] = [] } = await this.#sqs.receiveMessage({
      QueueUrl: this.#url,
      MaxNumberOfMessages: 1,
      WaitTimeSeconds: waitSeconds,
      VisibilityTimeout: 0,
      MessageSystemAttributeNames: ['SentTimestamp'],
    });
    return message && Number(message.Attributes?.SentTimestamp);
  }

  async hasRedrivePolicy(): Promise<boolean> {
    const reply = await this.#sqs.getQueueAttributes({ QueueUrl: this.#url, AttributeNames: ['RedrivePolicy'] });
    return Boolean(reply.Attributes?.RedrivePolicy);
  }

  /** Returns whether SQS confirmed every delete. A message that stays is delivered again, and marked as a duplicate. */
  async delete(messages: readonly Received[]): Promise<boolean> {
    let left = messages;
    for (let attempt = 0; attempt < DELETE_ATTEMPTS && left.length > 0; attempt++) {
      const failed = await mapConcurrently(chunksOf(left, PAGE_SIZE), CALLS_IN_FLIGHT, async (page) => {
        const { Failed = [] } = await this.#sqs.deleteMessageBatch({ QueueUrl: this.#url, Entries: entriesOf(page) });
        return Failed.flatMap(({ Id }) => page[Number(Id)] ?? []);
      });
      left = failed.flat();
    }
    return left.length === 0;
  }

  /** Makes messages that could not be stored visible again. Returns whether SQS confirmed them all. */
  async giveBack(messages: readonly Received[]): Promise<boolean> {
    const replies = await mapConcurrently(chunksOf(messages, PAGE_SIZE), CALLS_IN_FLIGHT, (page) => {
      const Entries = entriesOf(page).map((entry) => ({ ...entry, VisibilityTimeout: 0 }));
      return this.#sqs.changeMessageVisibilityBatch({ QueueUrl: this.#url, Entries });
    });
    return replies.every(({ Failed = [] }) => Failed.length === 0);
  }

  /** SQS's own estimate, which may be a minute old. */
  async depth(): Promise<{ visible: number; inFlight: number }> {
    const { Attributes } = await this.#sqs.getQueueAttributes({
      QueueUrl: this.#url,
      AttributeNames: ['ApproximateNumberOfMessages', 'ApproximateNumberOfMessagesNotVisible'],
    });
    return {
      visible: Number(Attributes?.ApproximateNumberOfMessages ?? 0),
      inFlight: Number(Attributes?.ApproximateNumberOfMessagesNotVisible ?? 0),
    };
  }
}

function entriesOf(page: readonly Received[]): { Id: string; ReceiptHandle: string }[] {
  return page.map(({ receipt }, index) => ({ Id: String(index), ReceiptHandle: receipt }));
}

function toReceived({ MessageId, Body, ReceiptHandle, Attributes, MessageAttributes = {} }: SqsMessage): Received {
  const attributes = Object.entries(MessageAttributes).map(([name, value]) => [name, textOf(value)] as const);
  return {
    id: MessageId ?? '',
    body: Body ?? '',
    sentAtMs: Number(Attributes?.SentTimestamp),
    attributes: attributes.length > 0 ? Object.fromEntries(attributes) : undefined,
    receipt: ReceiptHandle ?? '',
  };
}

function textOf({ StringValue, BinaryValue }: MessageAttributeValue): string {
  return StringValue ?? Buffer.from(BinaryValue ?? []).toString('base64');
}
