import type { QueryCommandInput } from '@aws-sdk/client-dynamodb';
import type { DynamoDbPort } from '../aws/ports.ts';
import type { Item } from './attributes.ts';

/** A strongly consistent query, page by page. A page may be empty. */
export async function* pagesOf(dynamodb: Pick<DynamoDbPort, 'query'>, input: QueryCommandInput): AsyncIterable<Item[]> {
  let startKey = input.ExclusiveStartKey;
  do {
    const page = await dynamodb.query({ ...input, ConsistentRead: true, ExclusiveStartKey: startKey });
    yield page.Items ?? [];
    startKey = page.LastEvaluatedKey;
  } while (startKey !== undefined);
}
