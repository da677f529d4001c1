// A stream reaches a source's queue through an EventBridge pipe, which keeps each record in its envelope.
import { Resource, Stack } from 'aws-cdk-lib';
import type { CfnTable, ITable } from 'aws-cdk-lib/aws-dynamodb';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IStream } from 'aws-cdk-lib/aws-kinesis';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { CfnPipe } from 'aws-cdk-lib/aws-pipes';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { MAX_MESSAGES_PER_CALL } from '../shared/aws/queue-sender.ts';
import { grantOnQueue, grantReadStream } from './access.ts';
import { invalidProps } from './check-props.ts';
import type { StreamFeedOptions } from './props.ts';

const FOR_EVER = -1;

export interface RecordStream {
  readonly service: 'dynamodb' | 'kinesis';
  readonly owner: ITable | IStream;
  readonly arn: string;
  readonly key: IKey | undefined;
}

export interface PipeTarget {
  readonly source: string;
  readonly queue: IQueue;
  readonly deadLetterQueue: IQueue;
}

export function tableStream(table: ITable): RecordStream {
  const { tableStreamArn: arn, encryptionKey: key } = table;
  // A TableV2 gives a stream's ARN even if it has no stream.
  const hasNone = Resource.isOwnedResource(table) && streamViewOf(table) === undefined;
  if (arn !== undefined && !hasNone) return { service: 'dynamodb', owner: table, arn, key };
  throw invalidProps(
    `The table ${table.node.path} has no stream. Give it one of StreamViewType.NEW_AND_OLD_IMAGES, ` +
      'or import the table with its tableStreamArn.',
  );
}

export function kinesisStream(stream: IStream): RecordStream {
  return { service: 'kinesis', owner: stream, arn: stream.streamArn, key: stream.encryptionKey };
}

/** Undefined for an imported table. A `TableV2` has the same property. */
export function streamViewOf(table: ITable): string | undefined {
  const resource = table.node.defaultChild as Partial<CfnTable> | undefined;
  const stream: CfnTable.StreamSpecificationProperty | undefined = Stack.of(table).resolve(
    resource?.streamSpecification,
  );
  return stream?.streamViewType;
}

/** The pipe and its role go in `scope`. */
export function createPipe(
  scope: Construct,
  stream: RecordStream,
  target: PipeTarget,
  options: StreamFeedOptions,
): CfnPipe {
  const { source, queue, deadLetterQueue } = target;
  const { startFrom, filters = [], retryAttempts = FOR_EVER, messageGroupId = source } = options;
  const conditions = { StringEquals: { 'aws:SourceAccount': Stack.of(scope).account } };
  const role = new Role(scope, 'Role', { assumedBy: new ServicePrincipal('pipes.amazonaws.com', { conditions }) });
  grantReadStream(role, stream);
  for (const each of [queue, deadLetterQueue]) grantOnQueue(role, each, 'send');

  const reading = {
    startingPosition: startFrom === 'latest' ? 'LATEST' : 'TRIM_HORIZON',
    batchSize: MAX_MESSAGES_PER_CALL,
    // A dead letter holds only the position of its records, so they are safest in the stream.
    maximumRetryAttempts: retryAttempts,
    maximumRecordAgeInSeconds: FOR_EVER,
    // Ten large records do not fit in one call to SQS.
    onPartialBatchItemFailure: 'AUTOMATIC_BISECT',
    deadLetterConfig: { arn: deadLetterQueue.queueArn },
  };
  const patterns = filters.map((filter) => ({ pattern: Stack.of(scope).toJsonString(filter) }));
  const pipe = new CfnPipe(scope, 'Pipe', {
    roleArn: role.roleArn,
    source: stream.arn,
    sourceParameters: {
      ...(stream.service === 'dynamodb' ? { dynamoDbStreamParameters: reading } : { kinesisStreamParameters: reading }),
      ...(patterns.length > 0 && { filterCriteria: { filters: patterns } }),
    },
    target: queue.queueArn,
    ...(queue.fifo && {
      targetParameters: { sqsQueueParameters: { messageGroupId, messageDeduplicationId: '$.eventID' } },
    }),
  });
  // A pipe checks its permissions when it is created.
  pipe.node.addDependency(role);
  return pipe;
}
