import type * as dynamodb from '@aws-sdk/client-dynamodb';
import type * as s3 from '@aws-sdk/client-s3';
import type * as sns from '@aws-sdk/client-sns';
import type * as sqs from '@aws-sdk/client-sqs';

/** The calls that Tidemark makes, named as on the SDK's aggregated clients. Errors are told apart by `name`. */
export interface DynamoDbPort {
  getItem(input: dynamodb.GetItemCommandInput): Promise<dynamodb.GetItemCommandOutput>;
  putItem(input: dynamodb.PutItemCommandInput): Promise<dynamodb.PutItemCommandOutput>;
  deleteItem(input: dynamodb.DeleteItemCommandInput): Promise<dynamodb.DeleteItemCommandOutput>;
  batchWriteItem(input: dynamodb.BatchWriteItemCommandInput): Promise<dynamodb.BatchWriteItemCommandOutput>;
  batchGetItem(input: dynamodb.BatchGetItemCommandInput): Promise<dynamodb.BatchGetItemCommandOutput>;
  query(input: dynamodb.QueryCommandInput): Promise<dynamodb.QueryCommandOutput>;
}

export interface S3Port {
  /** Gives the whole body, where the SDK gives a stream. */
  getObject(input: s3.GetObjectCommandInput): Promise<{ readonly Body: Uint8Array }>;
  putObject(input: s3.PutObjectCommandInput & { readonly Body: Uint8Array }): Promise<s3.PutObjectCommandOutput>;
  deleteObject(input: s3.DeleteObjectCommandInput): Promise<s3.DeleteObjectCommandOutput>;
  listObjectsV2(input: s3.ListObjectsV2CommandInput): Promise<s3.ListObjectsV2CommandOutput>;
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

export interface SnsPort {
  publishBatch(input: sns.PublishBatchCommandInput): Promise<sns.PublishBatchCommandOutput>;
}

/** Every wait goes through `sleep`, so that a simulation can run on virtual time. */
export interface Clock {
  now(): number;
  /** Aborting `signal` means that the caller no longer waits, so the timer can be cancelled. */
  sleep(ms: number, signal?: AbortSignal): Promise<void>;
}

/** The outside world, passed in so that tests and the simulation can replace it. */
export interface Services {
  readonly dynamodb: DynamoDbPort;
  readonly s3: S3Port;
  readonly sqs: SqsPort;
  /** Only an SNS sink needs it, so the commands go without. */
  readonly sns?: SnsPort;
  readonly clock: Clock;
  /** Returns a number that is at least 0 and less than 1. */
  readonly random: () => number;
}
