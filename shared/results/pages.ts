import type { QueryCommandInput } from '@aws-sdk/client-dynamodb';
import type { DynamoDbPort } from '../aws/ports.ts';
import type { Item } from './attributes.ts';

export interface TableReader {
  readonly dynamodb: Pick<DynamoDbPort, 'query'>;
  readonly name: string;
}

/** Some of the sort keys under a partition key. Both ends are included. */
export interface KeyRange {
  readonly lowest?: string;
  readonly highest?: string;
  readonly descending?: boolean;
  /** How many items to ask DynamoDB for at a time. By default, a megabyte. */
  readonly pageSize?: number;
}

/** A strongly consistent query, page by page. A page may be empty. */
export async function* pagesIn(
  { dynamodb, name }: TableReader,
  partitionKey: string,
  { lowest, highest, descending, pageSize }: KeyRange = {},
  options: Partial<QueryCommandInput> = {},
): AsyncIterable<Item[]> {
  const range = lowest && highest ? 'BETWEEN :lowest AND :highest' : lowest ? '>= :lowest' : highest && '<= :highest';
  const input: QueryCommandInput = {
    TableName: name,
    KeyConditionExpression: range ? `pk = :pk AND sk ${range}` : 'pk = :pk',
    ExpressionAttributeValues: {
      ':pk': { S: partitionKey },
      ...(lowest && { ':lowest': { S: lowest } }),
      ...(highest && { ':highest': { S: highest } }),
    },
    ScanIndexForward: !descending,
    Limit: pageSize,
    ConsistentRead: true,
    ...options,
  };
  let startKey = input.ExclusiveStartKey;
  do {
    const page = await dynamodb.query({ ...input, ExclusiveStartKey: startKey });
    yield page.Items ?? [];
    startKey = page.LastEvaluatedKey;
  } while (startKey !== undefined);
}
