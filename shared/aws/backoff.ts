import { addAttempts, attemptsOf, isThrottling } from './attempts.ts';
import type { Services } from './ports.ts';

const FIRST_WAIT_MS = 50;
const LONGEST_WAIT_MS = 3200;

/** The wait doubles with each attempt. Jitter keeps callers that were throttled together from retrying together. */
export function backoffMs(attempt: number, random: () => number): number {
  return Math.ceil(Math.min(FIRST_WAIT_MS * 2 ** (attempt - 1), LONGEST_WAIT_MS) * (0.5 + random() / 2));
}

/**
 * Repeats the calls that a table or the bucket throttles, until `untilMs`. The SDK gives up after a few attempts, and
 * among the thousands of writes of a large batch one would always be that unlucky.
 *
 * Received messages stay hidden no longer for this wait. The frontier relies on their returning within the visibility
 * timeout, and the duplicate check drops those that are then logged twice.
 */
export function withBackoff(services: Services, untilMs: number): Services {
  const { dynamodb, s3, clock, random } = services;

  async function persist<Reply>(call: () => Promise<Reply>): Promise<Reply> {
    let earlier = { attempts: 0, throttled: 0 };
    for (let round = 1; ; round++) {
      try {
        return addAttempts(await call(), earlier);
      } catch (error) {
        const { attempts, throttled } = attemptsOf(addAttempts(error, earlier));
        if (!isThrottling(error) || clock.now() >= untilMs) throw error;
        earlier = { attempts, throttled: throttled + 1 };
        await clock.sleep(Math.min(backoffMs(round, random), untilMs - clock.now()));
      }
    }
  }

  return {
    ...services,
    dynamodb: {
      getItem: (input) => persist(() => dynamodb.getItem(input)),
      // A look-up gives up sooner, since the user's table must not hold up the other queries.
      batchGetItem: (input) => dynamodb.batchGetItem(input),
      query: (input) => persist(() => dynamodb.query(input)),
      putItem: (input) => persist(() => dynamodb.putItem(input)),
      deleteItem: (input) => persist(() => dynamodb.deleteItem(input)),
      batchWriteItem: (input) => persist(() => dynamodb.batchWriteItem(input)),
    },
    s3: {
      getObject: (input) => persist(() => s3.getObject(input)),
      listObjectsV2: (input) => persist(() => s3.listObjectsV2(input)),
      putObject: (input) => persist(() => s3.putObject(input)),
      deleteObject: (input) => persist(() => s3.deleteObject(input)),
    },
  };
}
