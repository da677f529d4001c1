import type { Stack } from 'aws-cdk-lib';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';

/** Just the calls that Tidemark makes. The CDK's own grants allow many more. */
const TABLE_ACTIONS = {
  operateState: ['GetItem', 'Query', 'PutItem'],
  ownState: ['GetItem', 'Query', 'PutItem', 'DeleteItem'],
  readResults: ['GetItem', 'BatchGetItem', 'Query'],
  writeResults: ['Query', 'PutItem', 'DeleteItem', 'BatchWriteItem'],
} as const;

const QUEUE_ACTIONS = {
  send: ['SendMessage'],
  inspect: ['GetQueueAttributes'],
  drain: ['ReceiveMessage', 'DeleteMessage', 'ChangeMessageVisibility', 'GetQueueAttributes'],
} as const;

export function grantOnTable(grantee: IGrantable, table: ITable, access: keyof typeof TABLE_ACTIONS): Grant {
  table.encryptionKey?.grant(grantee, 'kms:Decrypt');
  return table.grant(grantee, ...TABLE_ACTIONS[access].map((action) => `dynamodb:${action}`));
}

export function grantOnQueue(grantee: IGrantable, queue: IQueue, access: keyof typeof QUEUE_ACTIONS): Grant {
  if (access === 'send') queue.encryptionMasterKey?.grant(grantee, 'kms:Decrypt', 'kms:GenerateDataKey');
  if (access === 'drain') queue.encryptionMasterKey?.grant(grantee, 'kms:Decrypt');
  return queue.grant(grantee, ...QUEUE_ACTIONS[access].map((action) => `sqs:${action}`));
}

export function grantDescribeStack(grantee: IGrantable, stack: Stack): Grant {
  return Grant.addToPrincipal({ grantee, actions: ['cloudformation:DescribeStacks'], resourceArns: [stack.stackId] });
}
