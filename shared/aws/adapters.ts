import { setTimeout } from 'node:timers/promises';
import {
  BatchGetItemCommand,
  BatchWriteItemCommand,
  DeleteItemCommand,
  type DynamoDBClient,
  GetItemCommand,
  PutItemCommand,
  QueryCommand,
} from '@aws-sdk/client-dynamodb';
import {
  ChangeMessageVisibilityBatchCommand,
  DeleteMessageBatchCommand,
  GetQueueAttributesCommand,
  ReceiveMessageCommand,
  SendMessageBatchCommand,
  type SQSClient,
} from '@aws-sdk/client-sqs';
import { addAttempts, isThrottling } from './attempts.ts';
import type { Clock, DynamoDbPort, SqsPort } from './ports.ts';

export const systemClock: Clock = {
  now: () => Date.now(),
  sleep: (ms, signal) => setTimeout(ms, undefined, { signal }),
};

/** Places a middleware inside the SDK's retries. */
export const EACH_ATTEMPT = { step: 'finalizeRequest', priority: 'low' } as const;

export function dynamoDbPort(client: DynamoDBClient): DynamoDbPort {
  return {
    getItem: (input) => client.send(new GetItemCommand(input)),
    putItem: (input) => countingThrottles(new PutItemCommand(input), (command) => client.send(command)),
    deleteItem: (input) => countingThrottles(new DeleteItemCommand(input), (command) => client.send(command)),
    batchWriteItem: (input) => countingThrottles(new BatchWriteItemCommand(input), (command) => client.send(command)),
    batchGetItem: (input) => client.send(new BatchGetItemCommand(input)),
    query: (input) => client.send(new QueryCommand(input)),
  };
}

export function sqsPort(client: SQSClient): SqsPort {
  return {
    receiveMessage: (input) => countingThrottles(new ReceiveMessageCommand(input), (command) => client.send(command)),
    deleteMessageBatch: (input) => client.send(new DeleteMessageBatchCommand(input)),
    changeMessageVisibilityBatch: (input) => client.send(new ChangeMessageVisibilityBatchCommand(input)),
    getQueueAttributes: (input) => client.send(new GetQueueAttributesCommand(input)),
    sendMessageBatch: (input) => client.send(new SendMessageBatchCommand(input)),
  };
}

interface Command {
  readonly middlewareStack: { add(middleware: never, options: typeof EACH_ATTEMPT): void };
}

/** The SDK says how often it tried a call, but not why. See attempts.ts. */
async function countingThrottles<C extends Command, Reply>(
  command: C,
  send: (command: C) => Promise<Reply>,
): Promise<Reply> {
  let throttled = 0;
  let lastError: unknown;
  const count = (next: (request: unknown) => Promise<unknown>) => (request: unknown) => {
    if (isThrottling(lastError)) throttled += 1;
    return next(request).catch((error: unknown) => {
      lastError = error;
      throw error;
    });
  };
  command.middlewareStack.add(count as never, EACH_ATTEMPT);
  try {
    return addAttempts(await send(command), { attempts: 0, throttled });
  } catch (error) {
    throw addAttempts(error, { attempts: 0, throttled });
  }
}
