import type * as sdk from '@aws-sdk/client-sqs';
import { Queue, type QueuedMessage } from './queue.ts';
import { serviceError, type World } from './world.ts';

const MAX_ENTRIES = 10;
const MAX_BYTES = 1024 * 1024;
const BILLED_BYTES = 64 * 1024;
const MAX_WAIT_SECONDS = 20;
const MAX_VISIBILITY_SECONDS = 12 * 3600;
const ALLOWED_TEXT = /^[\t\n\r -\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]+$/u;

interface BatchOutput {
  Successful: { Id: string }[];
  Failed: sdk.BatchResultErrorEntry[];
}

/** SQS's answers to the calls that Tidemark makes. */
export class SimulatedSqs {
  readonly #world: World;
  readonly #queues = new Map<string, Queue>();

  constructor(world: World) {
    this.#world = world;
  }

  /** A URL that ends in `.fifo` makes a FIFO queue. */
  createQueue(url: string): Queue {
    this.#queues.set(url, new Queue(this.#world, url.endsWith('.fifo')));
    return this.#queue(url);
  }

  /** A long poll answers later. */
  receiveMessage(input: sdk.ReceiveMessageRequest, answer: (output: sdk.ReceiveMessageResult) => void): void {
    const { MaxNumberOfMessages = 1, WaitTimeSeconds = 0, VisibilityTimeout = 30 } = input;
    checkRange('MaxNumberOfMessages', MaxNumberOfMessages, 1, MAX_ENTRIES);
    checkRange('WaitTimeSeconds', WaitTimeSeconds, 0, MAX_WAIT_SECONDS);
    checkRange('VisibilityTimeout', VisibilityTimeout, 0, MAX_VISIBILITY_SECONDS);
    const queue = this.#queue(input.QueueUrl);
    const endsAtMs = this.#world.nowMs + WaitTimeSeconds * 1000;
    const misses = queue.misses();
    let isAnswered = false;

    const tryToAnswer = (): boolean => {
      if (isAnswered) return true;
      const isShort = !misses && queue.depth.visible > 1 && this.#world.strikes('shortPage');
      const count = isShort ? this.#world.random.between(1, MaxNumberOfMessages) : MaxNumberOfMessages;
      const messages = misses ? [] : queue.receive(count, VisibilityTimeout * 1000);
      if (messages.length === 0 && this.#world.nowMs < endsAtMs) return false;
      isAnswered = true;
      queue.waiting.delete(tryToAnswer);
      this.#bill(messages.reduce((bytes, { body }) => bytes + Buffer.byteLength(body), 0));
      answer(messages.length === 0 ? {} : { Messages: messages.map(delivered) });
      return true;
    };
    if (tryToAnswer()) return;
    if (!misses) queue.waiting.add(tryToAnswer);
    this.#world.scheduler.at(endsAtMs, tryToAnswer);
  }

  sendMessageBatch({ QueueUrl, Entries = [] }: sdk.SendMessageBatchRequest): BatchOutput {
    const queue = this.#queue(QueueUrl);
    const bytes = Entries.reduce((sum, { MessageBody = '' }) => sum + Buffer.byteLength(MessageBody), 0);
    if (bytes > MAX_BYTES) throw serviceError('BatchRequestTooLong', `A batch has ${bytes} bytes.`);
    return this.#each(Entries, bytes, ({ MessageBody = '', MessageGroupId, MessageDeduplicationId }) => {
      if (!ALLOWED_TEXT.test(MessageBody)) return 'InvalidMessageContents';
      const fifoIds = [MessageGroupId, MessageDeduplicationId];
      if (queue.isFifo && !fifoIds.every((id) => /^[!-~]{1,128}$/.test(id ?? ''))) return 'InvalidParameterValue';
      queue.send(MessageBody, { group: MessageGroupId, deduplicationId: MessageDeduplicationId });
      return undefined;
    });
  }

  deleteMessageBatch({ QueueUrl, Entries = [] }: sdk.DeleteMessageBatchRequest): BatchOutput {
    const queue = this.#queue(QueueUrl);
    return this.#each(Entries, 0, ({ ReceiptHandle = '' }) =>
      queue.delete(ReceiptHandle) || !queue.isFifo ? undefined : 'ReceiptHandleIsInvalid',
    );
  }

  changeMessageVisibilityBatch({ QueueUrl, Entries = [] }: sdk.ChangeMessageVisibilityBatchRequest): BatchOutput {
    const queue = this.#queue(QueueUrl);
    return this.#each(Entries, 0, ({ ReceiptHandle = '', VisibilityTimeout = 0 }) =>
      queue.hide(ReceiptHandle, VisibilityTimeout * 1000) ? undefined : 'MessageNotInflight',
    );
  }

  getQueueAttributes({ QueueUrl }: sdk.GetQueueAttributesRequest): sdk.GetQueueAttributesResult {
    const { visible, inFlight } = this.#queue(QueueUrl).depth;
    this.#bill(0);
    const isStale = this.#world.strikes('staleRead');
    return {
      Attributes: {
        ApproximateNumberOfMessages: String(isStale ? 0 : visible),
        ApproximateNumberOfMessagesNotVisible: String(isStale ? 0 : inFlight),
      },
    };
  }

  /** `apply` gives the code of an entry that is the sender's fault. */
  #each<Entry extends { Id?: string }>(
    entries: readonly Entry[],
    bytes: number,
    apply: (entry: Entry) => string | undefined,
  ): BatchOutput {
    if (entries.length === 0) throw serviceError('EmptyBatchRequest', 'A batch is empty.');
    if (entries.length > MAX_ENTRIES) throw serviceError('TooManyEntriesInBatchRequest', 'A batch is too long.');
    const ids = new Set(entries.map(({ Id }) => Id));
    if (ids.size < entries.length) throw serviceError('BatchEntryIdsNotDistinct', 'A batch holds an id twice.');
    this.#bill(bytes);
    const output: BatchOutput = { Successful: [], Failed: [] };
    for (const entry of entries) {
      const { Id = '' } = entry;
      const Code = this.#world.strikes('partialBatch') ? 'InternalError' : apply(entry);
      if (Code === undefined) output.Successful.push({ Id });
      else output.Failed.push({ Id, Code, SenderFault: Code !== 'InternalError' });
    }
    return output;
  }

  #bill(bytes: number): void {
    this.#world.usage.sqsRequests += Math.max(1, Math.ceil(bytes / BILLED_BYTES));
  }

  #queue(url = ''): Queue {
    const queue = this.#queues.get(url);
    if (!queue) throw serviceError('QueueDoesNotExist', `There is no queue '${url}'.`);
    return queue;
  }
}

function delivered({ id, body, receipt, sentAtMs }: QueuedMessage): sdk.Message {
  return { MessageId: id, Body: body, ReceiptHandle: receipt, Attributes: { SentTimestamp: String(sentAtMs) } };
}

function checkRange(name: string, value: number, lowest: number, highest: number): void {
  if (Number.isInteger(value) && value >= lowest && value <= highest) return;
  throw serviceError('InvalidParameterValue', `${name} must be from ${lowest} to ${highest}, not ${value}.`);
}
