import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import { isThrottling } from './attempts.ts';
import { backoffMs } from './backoff.ts';
import type { Services } from './ports.ts';

export const MAX_BATCH_KEYS = 100;

type Item = Record<string, AttributeValue>;

/** The table was still throttled when the time ran out. */
export class ReadsThrottled extends Error {}

/**
 * Reads the items of up to 100 distinct keys, consistently. It asks again for the keys that DynamoDB leaves unprocessed,
 * so a key that is missing from the result has no item.
 */
export async function batchGet(
  { dynamodb, clock, random }: Pick<Services, 'dynamodb' | 'clock' | 'random'>,
  table: string,
  keys: Item[],
  untilMs: number,
): Promise<Item[]> {
  const items: Item[] = [];
  for (let left = keys, fruitless = 0; ;) {
    const asked = left.length;
    try {
      const reply = await dynamodb.batchGetItem({ RequestItems: { [table]: { Keys: left, ConsistentRead: true } } });
      items.push(...Object.values(reply.Responses ?? {}).flat());
      left = Object.values(reply.UnprocessedKeys ?? {}).flatMap(({ Keys = [] }) => Keys);
    } catch (error) {
      if (!isThrottling(error)) throw error;
    }
    if (left.length === 0) return items;
    if (clock.now() >= untilMs) throw new ReadsThrottled('Its reads are throttled.');
    fruitless = left.length < asked ? 0 : fruitless + 1;
    await clock.sleep(backoffMs(fruitless + 1, random));
  }
}
