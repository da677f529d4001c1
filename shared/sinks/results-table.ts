import type { QueryCommandInput, WriteRequest } from '@aws-sdk/client-dynamodb';
import type { Services } from '../aws/ports.ts';
import type { Item } from './attributes.ts';
import { backoffMs, MAX_ATTEMPTS } from './backoff.ts';
import { chunksOf } from './in-parallel.ts';
import { keyOf, partKeysOf, type Stamp, stampOf, type StoredRow } from './items.ts';
import type { ItemKey } from './keys.ts';
import type { Pacer } from './pacer.ts';
import { pagesOf } from './pages.ts';
import { itemBytes } from './storable.ts';

export const MAX_BATCH_WRITES = 25;
const BYTES_PER_UNIT = 1024;

const IS_ABSENT = 'attribute_not_exists(pk)';
const HAS_OLDER_GENERATION = '#generation < :generation';
const HAS_OLDER_BATCH = '#generation = :generation AND #batch < :batch';
const IS_ABSENT_OR_OLDER = `${IS_ABSENT} OR ${HAS_OLDER_GENERATION} OR (${HAS_OLDER_BATCH})`;

interface Reply {
  readonly $metadata?: { readonly attempts?: number };
}

/** The calls of one publication to the results table, each paced, and fenced where it could meet a newer write. */
export class ResultsTable {
  /** A write had to be sent again, so its first copy may yet land. */
  unanswered = false;
  readonly #services: Services;
  readonly #name: string;
  readonly #pacer: Pacer;

  constructor(services: Services, name: string, pacer: Pacer) {
    this.#services = services;
    this.#name = name;
    this.#pacer = pacer;
  }

  /** Does nothing where the item that is there was written at `before` or later. */
  async put({ item, parts }: StoredRow, before: Stamp = stampOf(item)): Promise<void> {
    await this.#writeAll(parts.map((part) => ({ PutRequest: { Item: part } })));
    await this.#pace([item]);
    await this.#replace(this.#services.dynamodb.putItem({ ...this.#ifOlderThan(before), Item: item }), item);
  }

  /** Does nothing where the item that is there was written at `before` or later. */
  async remove(key: ItemKey, before: Stamp): Promise<void> {
    await this.#pace([key]);
    await this.#replace(this.#services.dynamodb.deleteItem({ ...this.#ifOlderThan(before), Key: key }), key);
  }

  /** For rows whose keys no other row will ever have, which need no fence. */
  async putAll(rows: readonly StoredRow[]): Promise<void> {
    const asPut = (item: Item): WriteRequest => ({ PutRequest: { Item: item } });
    await this.#writeAll(rows.flatMap((row) => row.parts).map(asPut));
    await this.#writeAll(rows.map((row) => asPut(row.item)));
  }

  pagesOf(partitionKey: string, options: Partial<QueryCommandInput> = {}): AsyncIterable<Item[]> {
    return pagesOf(this.#services.dynamodb, {
      TableName: this.#name,
      KeyConditionExpression: 'pk = :pk',
      ExpressionAttributeValues: { ':pk': { S: partitionKey } },
      ...options,
    });
  }

  #ifOlderThan({ generation, batchId }: Stamp) {
    return {
      TableName: this.#name,
      ConditionExpression: IS_ABSENT_OR_OLDER,
      ExpressionAttributeNames: { '#generation': '_generation', '#batch': '_batch' },
      ExpressionAttributeValues: { ':generation': { N: String(generation) }, ':batch': { N: String(batchId) } },
      ReturnValues: 'ALL_OLD',
    } as const;
  }

  /** Awaits a fenced write, and removes the overflow of the item that it replaced. */
  async #replace(write: Promise<Reply & { Attributes?: Item }>, written: Item): Promise<void> {
    try {
      const { Attributes: old } = this.#noted(await write);
      if (!old || old._overflow?.M?.id?.S === written._overflow?.M?.id?.S) return;
      await this.#writeAll(partKeysOf(old).map((key) => ({ DeleteRequest: { Key: key } })));
    } catch (error) {
      if (!(error instanceof Error) || error.name !== 'ConditionalCheckFailedException') throw error;
      this.#noted(error as Reply);
    }
  }

  async #writeAll(requests: readonly WriteRequest[]): Promise<void> {
    const { dynamodb, clock, random } = this.#services;
    for (let left of chunksOf(requests, MAX_BATCH_WRITES)) {
      await this.#pace(left.map((request) => request.PutRequest?.Item ?? request.DeleteRequest?.Key ?? {}));
      for (let attempt = 0; left.length > 0; attempt++) {
        if (attempt === MAX_ATTEMPTS) throw new Error(`DynamoDB kept throttling ${left.length} writes.`);
        if (attempt > 0) await clock.sleep(backoffMs(attempt, random));
        const reply = await dynamodb.batchWriteItem({ RequestItems: { [this.#name]: left } });
        left = reply.UnprocessedItems?.[this.#name] ?? [];
      }
    }
  }

  async #pace(items: readonly Item[]): Promise<void> {
    const nowMs = this.#services.clock.now();
    const book = (item: Item): number =>
      this.#pacer.book(keyOf(item).pk.S, Math.ceil(itemBytes(item) / BYTES_PER_UNIT), nowMs);
    const waitMs = Math.max(...items.map(book)) - nowMs;
    if (waitMs > 0) await this.#services.clock.sleep(waitMs);
  }

  #noted<Given extends Reply>(reply: Given): Given {
    if ((reply.$metadata?.attempts ?? 1) > 1) this.unanswered = true;
    return reply;
  }
}
