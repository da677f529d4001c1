import { isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { Queue } from '../../shared/runtime/intake/queue.ts';
import { failure, type OnSubject, type Subject } from './subject.ts';

/** SQS's counts may need a minute to settle. */
const SETTLING_SECONDS = 120;

const entries = (bodies: string[]) => bodies.map((MessageBody, index) => ({ Id: `m${index}`, MessageBody }));
const fifoEntry = (body: string, group: string) => ({
  Id: body,
  MessageBody: body,
  MessageGroupId: group,
  MessageDeduplicationId: body,
});

export function testSqs(on: OnSubject): void {
  test('a message is hidden once received, and returns with its id and send time until it is deleted', () =>
    on(async (subject) => {
      const { sqs, clock, emptyQueue } = subject;
      const QueueUrl = await emptyQueue('visibility');
      await sqs.sendMessageBatch({ QueueUrl, Entries: entries(['é😀']) });
      const [first] = await receive(subject, QueueUrl, { VisibilityTimeout: 1 });
      expect(first?.Body).toBe('é😀');
      await clock.sleep(1100);
      const [second] = await receive(subject, QueueUrl);
      expect(second).toMatchObject({ MessageId: first!.MessageId, Attributes: first!.Attributes });
      expect(await receive(subject, QueueUrl)).toEqual([]);
      await expectDepth(subject, QueueUrl, { visible: 0, inFlight: 1 });

      const Entries = [{ Id: 'a', ReceiptHandle: second!.ReceiptHandle, VisibilityTimeout: 0 }];
      await sqs.changeMessageVisibilityBatch({ QueueUrl, Entries });
      const [third] = await receive(subject, QueueUrl);
      await sqs.deleteMessageBatch({ QueueUrl, Entries: [{ Id: 'a', ReceiptHandle: third!.ReceiptHandle }] });
      await expectDepth(subject, QueueUrl, { visible: 0, inFlight: 0 });
    }));

  test('a long poll answers when a message comes', () =>
    on(async ({ sqs, clock, emptyQueue }) => {
      const QueueUrl = await emptyQueue('waiting');
      const poll = sqs.receiveMessage({ QueueUrl, WaitTimeSeconds: 20 });
      await clock.sleep(100);
      await sqs.sendMessageBatch({ QueueUrl, Entries: entries(['a']) });
      expect((await poll).Messages?.map(({ Body }) => Body)).toEqual(['a']);
    }));

  test('a call takes ten messages, a megabyte, and only the characters of XML', () =>
    on(async ({ sqs, emptyQueue }) => {
      const QueueUrl = await emptyQueue('limits');
      const send = (bodies: string[]) => sqs.sendMessageBatch({ QueueUrl, Entries: entries(bodies) });
      expect(await failure(send(Array(11).fill('a')))).toBe('TooManyEntriesInBatchRequest');
      expect(await failure(send(Array(2).fill('a'.repeat(600_000))))).toBe('BatchRequestTooLong');
      expect((await send(['a', '\u0001'])).Failed).toMatchObject([{ Id: 'm1', SenderFault: true }]);
      expect(await failure(sqs.receiveMessage({ QueueUrl, MaxNumberOfMessages: 11 }))).toMatch('InvalidParameterValue');
    }));

  test.each(['peeks', 'peeks.fifo'] as const)(
    'a peek at the queue %s leaves its message for the next receive',
    (name) =>
      on(async (subject) => {
        const { sqs, emptyQueue, pollSeconds } = subject;
        const QueueUrl = await emptyQueue(name);
        const entry = name.endsWith('.fifo') ? fifoEntry('a', 'one') : { Id: 'a', MessageBody: 'a' };
        await sqs.sendMessageBatch({ QueueUrl, Entries: [entry] });
        const sentAtMs = await new Queue(sqs, QueueUrl).peek(pollSeconds);
        expect(await receive(subject, QueueUrl)).toMatchObject([{ Attributes: { SentTimestamp: String(sentAtMs) } }]);
      }),
  );

  test('a FIFO group keeps its order, waits for what is in flight, and drops a repeated send', () =>
    on(async (subject) => {
      const { sqs, emptyQueue } = subject;
      const QueueUrl = await emptyQueue('groups.fifo');
      await sqs.sendMessageBatch({ QueueUrl, Entries: ['a', 'b', 'c'].map((body) => fifoEntry(body, 'one')) });
      await sqs.sendMessageBatch({ QueueUrl, Entries: [fifoEntry('b', 'one')] });
      const [first] = await receive(subject, QueueUrl);
      expect([first?.Body, await receive(subject, QueueUrl, { MaxNumberOfMessages: 10 })]).toEqual(['a', []]);
      await sqs.deleteMessageBatch({ QueueUrl, Entries: [{ Id: 'a', ReceiptHandle: first!.ReceiptHandle }] });
      expect((await receive(subject, QueueUrl))[0]?.Body).toBe('b');
      await expectDepth(subject, QueueUrl, { visible: 1, inFlight: 1 });
    }));
}

async function receive({ sqs, pollSeconds }: Subject, QueueUrl: string, settings = {}) {
  const { Messages = [] } = await sqs.receiveMessage({
    QueueUrl,
    WaitTimeSeconds: pollSeconds,
    VisibilityTimeout: 2 * SETTLING_SECONDS,
    MessageSystemAttributeNames: ['SentTimestamp'],
    ...settings,
  });
  return Messages;
}

async function expectDepth({ sqs, clock }: Subject, url: string, wanted: { visible: number; inFlight: number }) {
  const queue = new Queue(sqs, url);
  let depth = await queue.depth();
  for (let seconds = 0; seconds < SETTLING_SECONDS && !isDeepStrictEqual(depth, wanted); seconds++) {
    await clock.sleep(1000);
    depth = await queue.depth();
  }
  expect(depth).toEqual(wanted);
}
