import type * as sdk from '@aws-sdk/client-sns';
import type { SimulatedSqs } from './sqs.ts';
import { serviceError } from './world.ts';

const MAX_BYTES = 256 * 1024;

/** Each topic has one subscriber: a queue with raw delivery, which is FIFO if the topic is, and checks the entries. */
export class SimulatedSns {
  readonly #sqs: SimulatedSqs;
  readonly #queueUrls = new Map<string | undefined, string>();

  constructor(sqs: SimulatedSqs) {
    this.#sqs = sqs;
  }

  createTopic(arn: string, queueUrl: string): void {
    this.#queueUrls.set(arn, queueUrl);
  }

  publishBatch({
    TopicArn,
    PublishBatchRequestEntries: entries = [],
  }: sdk.PublishBatchInput): sdk.PublishBatchResponse {
    const QueueUrl = this.#queueUrls.get(TopicArn);
    if (!QueueUrl) throw serviceError('NotFoundException', 'Topic does not exist');
    const texts = entries.flatMap(({ Message, MessageAttributes = {} }) => [
      Message,
      ...Object.entries(MessageAttributes).flatMap(([name, { DataType, StringValue }]) => [
        name,
        DataType,
        StringValue,
      ]),
    ]);
    const bytes = Buffer.byteLength(texts.join(''));
    if (bytes > MAX_BYTES) throw serviceError('BatchRequestTooLongException', `A batch has ${bytes} bytes.`);
    const Entries = entries.map(({ Message, ...entry }) => ({ ...entry, MessageBody: Message }));
    return this.#sqs.sendMessageBatch({ QueueUrl, Entries });
  }
}
