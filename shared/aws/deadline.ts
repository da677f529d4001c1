// Invariant: after its deadline, an invocation starts no table write, and neither receives nor sends a message, even if
// it was frozen and wakes much later. This bounds how long sweeps and cleanup must allow for a stale writer.

import type { Services } from './ports.ts';
import { Superseded } from './superseded.ts';

/**
 * Wraps the services so that those calls throw `Superseded` after `deadlineMs`. Reads and message deletes still work.
 */
export function withDeadline(services: Services, deadlineMs: number): Services {
  const { dynamodb, s3, sns, sqs, clock } = services;
  const inTime = async <Reply>(call: () => Promise<Reply>): Promise<Reply> => {
    if (clock.now() > deadlineMs) throw new Superseded('The invocation has outlived its deadline.');
    return call();
  };
  return {
    ...services,
    dynamodb: {
      getItem: (input) => dynamodb.getItem(input),
      batchGetItem: (input) => dynamodb.batchGetItem(input),
      query: (input) => dynamodb.query(input),
      putItem: (input) => inTime(() => dynamodb.putItem(input)),
      deleteItem: (input) => inTime(() => dynamodb.deleteItem(input)),
      batchWriteItem: (input) => inTime(() => dynamodb.batchWriteItem(input)),
    },
    s3: {
      getObject: (input) => s3.getObject(input),
      listObjectsV2: (input) => s3.listObjectsV2(input),
      putObject: (input) => inTime(() => s3.putObject(input)),
      deleteObject: (input) => inTime(() => s3.deleteObject(input)),
    },
    sns: sns && { publishBatch: (input) => inTime(() => sns.publishBatch(input)) },
    sqs: {
      receiveMessage: (input) => inTime(() => sqs.receiveMessage(input)),
      sendMessageBatch: (input) => inTime(() => sqs.sendMessageBatch(input)),
      deleteMessageBatch: (input) => sqs.deleteMessageBatch(input),
      changeMessageVisibilityBatch: (input) => sqs.changeMessageVisibilityBatch(input),
      getQueueAttributes: (input) => sqs.getQueueAttributes(input),
    },
  };
}
