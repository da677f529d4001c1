import type { Services } from './ports.ts';
import { Superseded } from './superseded.ts';

/** An invocation that was frozen, and wakes after it must have ended, writes nothing more and takes no more messages. */
export function withDeadline(services: Services, deadlineMs: number): Services {
  const { dynamodb, sqs, clock } = services;
  const inTime = async <Reply>(call: () => Promise<Reply>): Promise<Reply> => {
    if (clock.now() > deadlineMs) throw new Superseded('The invocation has outlived its deadline.');
    return call();
  };
  return {
    ...services,
    dynamodb: {
      getItem: (input) => dynamodb.getItem(input),
      query: (input) => dynamodb.query(input),
      putItem: (input) => inTime(() => dynamodb.putItem(input)),
      deleteItem: (input) => inTime(() => dynamodb.deleteItem(input)),
      batchWriteItem: (input) => inTime(() => dynamodb.batchWriteItem(input)),
    },
    sqs: {
      receiveMessage: (input) => inTime(() => sqs.receiveMessage(input)),
      sendMessageBatch: (input) => inTime(() => sqs.sendMessageBatch(input)),
      deleteMessageBatch: (input) => sqs.deleteMessageBatch(input),
      changeMessageVisibilityBatch: (input) => sqs.changeMessageVisibilityBatch(input),
      getQueueAttributes: (input) => sqs.getQueueAttributes(input),
    },
  };
}
