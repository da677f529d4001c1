import { setImmediate } from 'node:timers/promises';
import type { WriteRequest } from '@aws-sdk/client-dynamodb';
import type { DynamoDbPort } from '../../shared/aws/ports.ts';
import { MAX_BATCH_WRITES } from '../../shared/sinks/results-table.ts';

/**
 * Sends the results table's puts in batches, as a local request costs far more than its items. This drops their
 * conditions, which only fence off an older writer, and a run has none. The local table never leaves a write unprocessed.
 */
export function gatherPuts(dynamodb: DynamoDbPort, resultsTable: string): DynamoDbPort {
  let open: { requests: WriteRequest[]; sent: Promise<unknown> } | undefined;

  async function sendSoon(requests: WriteRequest[]): Promise<unknown> {
    await setImmediate();
    if (open?.requests === requests) open = undefined;
    return dynamodb.batchWriteItem({ RequestItems: { [resultsTable]: requests } });
  }

  return {
    ...dynamodb,
    async putItem(input) {
      if (input.TableName !== resultsTable) return dynamodb.putItem(input);
      if (open === undefined || open.requests.length === MAX_BATCH_WRITES) {
        const requests: WriteRequest[] = [];
        open = { requests, sent: sendSoon(requests) };
      }
      open.requests.push({ PutRequest: { Item: input.Item } });
      await open.sent;
      return { $metadata: {} };
    },
  };
}
