import { type CfnElement, Stack, Validations } from 'aws-cdk-lib';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { COLLECTED, EXPIRING } from '../shared/store/prefixes.ts';

/** Just the calls that Tidemark makes. The CDK's own grants allow many more. */
const TABLE_ACTIONS = {
  operateState: ['GetItem', 'Query', 'PutItem'],
  ownState: ['GetItem', 'Query', 'PutItem', 'DeleteItem'],
  lookUp: ['BatchGetItem'],
  readResults: ['GetItem', 'BatchGetItem', 'Query'],
  writeResults: ['Query', 'PutItem', 'DeleteItem', 'BatchWriteItem'],
} as const;

const QUEUE_ACTIONS = {
  send: ['SendMessage'],
  inspect: ['GetQueueAttributes'],
  drain: ['ReceiveMessage', 'DeleteMessage', 'ChangeMessageVisibility', 'GetQueueAttributes'],
} as const;

/** What a pipe calls on its source. */
const STREAM_ACTIONS = {
  dynamodb: ['DescribeStream', 'GetRecords', 'GetShardIterator', 'ListStreams'],
  kinesis: ['DescribeStream', 'DescribeStreamSummary', 'GetRecords', 'GetShardIterator', 'ListShards', 'ListStreams'],
} as const;

/** By prefix. The commands read and write the log and the events set aside, and never a query's state or output. */
const OBJECT_ACTIONS = {
  operateState: { [EXPIRING]: ['GetObject', 'PutObject'] },
  ownState: { [EXPIRING]: ['GetObject', 'PutObject'], [COLLECTED]: ['GetObject', 'PutObject', 'DeleteObject'] },
} as const;

export function grantOnBucket(grantee: IGrantable, bucket: IBucket, access: keyof typeof OBJECT_ACTIONS): void {
  grantOnKey(grantee, bucket.encryptionKey, 'kms:Decrypt', 'kms:GenerateDataKey');
  // Without this, S3 reports a missing object as a denial.
  Grant.addToPrincipal({ grantee, actions: ['s3:ListBucket'], resourceArns: [bucket.bucketArn] });
  for (const [prefix, actions] of Object.entries(OBJECT_ACTIONS[access])) {
    const resourceArns = [bucket.arnForObjects(`${prefix}/*`)];
    Grant.addToPrincipal({ grantee, actions: actions.map((action) => `s3:${action}`), resourceArns });
    acknowledgeWildcard(grantee, bucket, prefix);
  }
}

/** Names the one finding, so that cdk-nag still reports any other wildcard of the grantee. */
function acknowledgeWildcard({ grantPrincipal }: IGrantable, bucket: IBucket, prefix: string): void {
  if (!Construct.isConstruct(grantPrincipal)) return;
  const logicalId = Stack.of(bucket).getLogicalId(bucket.node.defaultChild as CfnElement);
  Validations.of(grantPrincipal).acknowledge({
    id: `AwsSolutions-IAM5[Resource::<${logicalId}.Arn>/${prefix}/*]`,
    reason: 'Each object gets its name when it is written.',
  });
}

export function grantOnTable(grantee: IGrantable, table: ITable, access: keyof typeof TABLE_ACTIONS): Grant {
  grantOnKey(grantee, table.encryptionKey, 'kms:Decrypt');
  return table.grant(grantee, ...TABLE_ACTIONS[access].map((action) => `dynamodb:${action}`));
}

export function grantOnQueue(grantee: IGrantable, queue: IQueue, access: keyof typeof QUEUE_ACTIONS): Grant {
  if (access === 'send') grantOnKey(grantee, queue.encryptionMasterKey, 'kms:Decrypt', 'kms:GenerateDataKey');
  if (access === 'drain') grantOnKey(grantee, queue.encryptionMasterKey, 'kms:Decrypt');
  return queue.grant(grantee, ...QUEUE_ACTIONS[access].map((action) => `sqs:${action}`));
}

export function grantReadStream(
  grantee: IGrantable,
  { service, arn, key }: { readonly service: keyof typeof STREAM_ACTIONS; readonly arn: string; readonly key?: IKey },
): Grant {
  grantOnKey(grantee, key, 'kms:Decrypt');
  const actions = STREAM_ACTIONS[service].map((action) => `${service}:${action}`);
  return Grant.addToPrincipal({ grantee, actions, resourceArns: [arn] });
}

export function grantDescribeStack(grantee: IGrantable, stack: Stack): Grant {
  return Grant.addToPrincipal({ grantee, actions: ['cloudformation:DescribeStacks'], resourceArns: [stack.stackId] });
}

function grantOnKey(grantee: IGrantable, key: IKey | undefined, ...actions: string[]): void {
  if (key === undefined || key.grant(grantee, ...actions).success || !('aliasName' in key)) return;
  // Without a feature flag, the CDK drops a grant on an imported alias. IAM knows such a key only by this condition.
  Grant.addToPrincipal({
    grantee,
    actions,
    resourceArns: [Stack.of(key).formatArn({ service: 'kms', resource: 'key', resourceName: '*' })],
    conditions: { 'ForAnyValue:StringEquals': { 'kms:ResourceAliases': key.aliasName } },
  });
}
