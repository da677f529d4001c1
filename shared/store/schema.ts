import type { CreateTableCommandInput } from '@aws-sdk/client-dynamodb';

/** The state table's attributes. Both keys are strings. */
export const STATE_TABLE = { partitionKey: 'pk', sortKey: 'sk', timeToLive: 'expires' } as const;

/** For making a state table without CloudFormation. The results table has the same keys. */
export function tableDefinition(name: string): CreateTableCommandInput {
  const { partitionKey, sortKey } = STATE_TABLE;
  return {
    TableName: name,
    BillingMode: 'PAY_PER_REQUEST',
    AttributeDefinitions: [partitionKey, sortKey].map((key) => ({ AttributeName: key, AttributeType: 'S' })),
    KeySchema: [
      { AttributeName: partitionKey, KeyType: 'HASH' },
      { AttributeName: sortKey, KeyType: 'RANGE' },
    ],
  };
}
