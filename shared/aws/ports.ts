import type * as dynamodb from '@aws-sdk/client-dynamodb';
import type * as sqs from '@aws-sdk/client-sqs';

/** The calls that Tidemark makes, named as on the SDK's aggregated clients. Errors are told apart by `name`. */
export interface DynamoDbPort {
  getItem(input: dynamodb.GetItemCommandInput): Promise<dynamodb.GetItemCommandOutput>;
  putItem(input: dynamodb.PutItemCommandInput): Promise<dynamodb.PutItemCommandOutput>;
  deleteItem(input: dynamodb.DeleteItemCommandInput): Promise<dynamodb.DeleteItemCommandOutput>;
  batchWriteItem(input: dynamodb.BatchWriteItemCommandInput): Promise<dynamodb.BatchWriteItemCommandOutput>;
  query(input: dynamodb.QueryCommandInput): Promise<dynamodb.QueryCommandOutput>;
}

export interface SqsPort {
  receiveMessage(input: sqs.ReceiveMessageCommandInput): Promise<sqs.ReceiveMessageCommandOutput>;
  deleteMessageBatch(input: sqs.DeleteMessageBatchCommandInput): Promise<sqs.DeleteMessageBatchCommandOutput>;
  changeMessageVisibilityBatch(
    input: sqs.ChangeMessageVisibilityBatchCommandInput,
  ): Promise<sqs.ChangeMessageVisibilityBatchCommandOutput>;
  getQueueAttributes(input: sqs.GetQueueAttributesCommandInput): Promise<sqs.GetQueueAttributesCommandOutput>;
  sendMessageBatch(input: sqs.SendMessageBatchCommandInput): Promise<sqs.SendMessageBatchCommandOutput>;
}

/** Every wait goes through `sleep`, so that a simulation can run on virtual time. */
export interface Clock {
  now(): number;
  /** Once `signal` is aborted, nobody waits for the result. */
  sleep(ms: number, signal?: AbortSignal): Promise<void>;
}

/** The world outside. */
export interface Services {
  readonly dynamodb: DynamoDbPort;
  readonly sqs: SqsPort;
  readonly clock: Clock;
  /** From 0 up to 1. */
  readonly random: () => number;
}
