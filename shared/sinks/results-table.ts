// Invariant: an item whose row can change is replaced or deleted only by a write from a later generation or batch, so a
// repeated or delayed write cannot undo a newer one. Any other row has a key of its own, and needs no condition.
// A deleted item can no longer refuse a write: runtime/compute/stale-writes.ts repairs that case.

import type { WriteRequest } from '@aws-sdk/client-dynamodb';
import { isThrottling, wasUnanswered } from '../aws/attempts.ts';
import { backoffMs } from '../aws/backoff.ts';
import { chunksWithin } from '../aws/chunks.ts';
import { mapAll, mapConcurrently } from '../aws/concurrency.ts';
import type { Services } from '../aws/ports.ts';
import type { WritePacer } from '../aws/write-pacer.ts';
import type { Item } from '../results/attributes.ts';
import {
  digestOf,
  isOlder,
  keyOf,
  MAX_ITEM_BYTES,
  overflowIdOf,
  partKeysOf,
  type Removal,
  type Stamp,
  stampOf,
  type StoredRow,
} from '../results/items.ts';
import { type ItemKey, overflowKeyOf } from '../results/keys.ts';
import { pagesIn, type TableReader } from '../results/pages.ts';
import { itemBytes } from '../results/storable.ts';
import { DirectoryWriter } from './directory-writer.ts';

export const MAX_BATCH_WRITES = 25;
/** A batch call arrives all at once, so it must be well within one partition key's write capacity for a second. */
const MAX_BATCH_BYTES = 100_000;
const BYTES_PER_UNIT = 1024;

const IS_ABSENT = 'attribute_not_exists(pk)';
const HAS_OLDER_GENERATION = '#generation < :generation';
const HAS_OLDER_BATCH = '#generation = :generation AND #batch < :batch';
const IS_ABSENT_OR_OLDER = `${IS_ABSENT} OR ${HAS_OLDER_GENERATION} OR (${HAS_OLDER_BATCH})`;

/** A write must be safe to repeat, and to run in any order with the other writes of its list. */
export type Write = (table: ResultsTable) => Promise<void>;

export interface ResultsTableAccess {
  readonly name: string;
  readonly pacer: WritePacer;
  /** The directory entries that this instance knows to be in the table. */
  readonly listed: Set<string>;
  /** The most writes that may be in flight at once. */
  readonly width: number;
  /** No call starts after this time. */
  readonly deadlineMs: number;
}

class OutOfTime extends Error {}

/** Makes the calls of one publication or sweep, paced to stay within the table's write capacity. */
export class ResultsTable {
  /** True once an attempt at a write has gone unanswered, because it may still arrive. */
  unanswered = false;
  readonly reader: TableReader;
  readonly #directory: DirectoryWriter;
  readonly #services: Services;
  readonly #access: ResultsTableAccess;

  constructor(services: Services, access: ResultsTableAccess) {
    this.#services = services;
    this.#access = access;
    this.reader = { dynamodb: services.dynamodb, name: access.name };
    this.#directory = new DirectoryWriter(access.listed, (entries) => this.#writeAll(entries.map(putRequest)));
  }

  /**
   * Returns whether all writes finished by the deadline. `onEnd` is always called, even after an error, with the number
   * of writes at the start of the list that finished.
   */
  async perform(writes: readonly Write[], onEnd?: (count: number) => void): Promise<boolean> {
    const done = writes.map(() => false);
    try {
      await mapConcurrently(writes, this.#access.width, async (write, index) => {
        await write(this);
        done[index] = true;
      });
      return true;
    } catch (error) {
      // A table that throttles until the deadline is only slow, unless it takes nothing at all.
      const isSlow = isThrottling(error) && this.isOutOfTime && done.includes(true);
      if (isSlow || error instanceof OutOfTime) return false;
      throw error;
    } finally {
      onEnd?.(done.includes(false) ? done.indexOf(false) : writes.length);
    }
  }

  get isOutOfTime(): boolean {
    return this.#services.clock.now() >= this.#access.deadlineMs;
  }

  /** Does nothing if the stored item's stamp is `before` or later. */
  async put({ item, parts, entry }: StoredRow, before: Stamp = stampOf(item)): Promise<void> {
    if (entry) await this.#directory.list([entry]);
    await this.#writeAll(parts.map(putRequest));
    await this.#replace(item, () => this.#services.dynamodb.putItem({ ...this.#ifOlderThan(before), Item: item }));
  }

  /** Does nothing if the stored item's stamp is `before` or later. */
  async remove(key: ItemKey, before: Stamp): Promise<void> {
    await this.#replace(key, () => this.#services.dynamodb.deleteItem({ ...this.#ifOlderThan(before), Key: key }));
  }

  /** After a crash or a lost reply the item is gone and no longer names its parts, so they are found by their digest. */
  async removeRow({ key, hasParts, ...before }: Removal): Promise<void> {
    await this.remove(key, before);
    if (!hasParts) return;
    const range = { lowest: digestOf(key), highest: `${digestOf(key)}~` };
    for await (const parts of pagesIn(this.reader, overflowKeyOf(key.pk.S), range)) {
      await this.#writeAll(parts.filter((part) => isOlder(stampOf(part), before)).map(deleteRequest));
    }
  }

  /** Writes without a condition, which is safe only for keys that no other row will ever have. */
  async putAll(rows: readonly StoredRow[]): Promise<void> {
    await this.#directory.list(rows.flatMap(({ entry }) => (entry ? [entry] : [])));
    await this.#writeAll(rows.flatMap((row) => row.parts).map(putRequest));
    await this.#writeAll(rows.map((row) => putRequest(row.item)));
  }

  #ifOlderThan({ generation, batchId }: Stamp) {
    return {
      TableName: this.#access.name,
      ConditionExpression: IS_ABSENT_OR_OLDER,
      ExpressionAttributeNames: { '#generation': '_generation', '#batch': '_batch' },
      ExpressionAttributeValues: { ':generation': { N: String(generation) }, ':batch': { N: String(batchId) } },
      ReturnValues: 'ALL_OLD',
    } as const;
  }

  /** Makes a conditional write, and then deletes the overflow parts of the item that it replaced. */
  async #replace(written: Item, call: () => Promise<{ Attributes?: Item }>): Promise<void> {
    try {
      const { Attributes: old } = await this.#send([putRequest(written)], call);
      // A write is billed by the larger of the two items, which is known only now.
      const extraUnits = old ? Math.floor((itemBytes(old) - itemBytes(written)) / BYTES_PER_UNIT) : 0;
      if (extraUnits > 0) await this.#access.pacer.waitToWrite(keyOf(written).pk.S, extraUnits);
      if (!old || overflowIdOf(old) === overflowIdOf(written)) return;
      await this.#writeAll(partKeysOf(old).map(deleteRequest));
    } catch (error) {
      if (!(error instanceof Error) || error.name !== 'ConditionalCheckFailedException') throw error;
    }
  }

  async #writeAll(requests: readonly WriteRequest[]): Promise<void> {
    const { dynamodb, clock, random } = this.#services;
    const { name } = this.#access;
    for (let left of chunksWithin(requests, billedBytesOf, MAX_BATCH_BYTES, MAX_BATCH_WRITES)) {
      for (let attempt = 0; left.length > 0; attempt++) {
        if (attempt > 0) await clock.sleep(backoffMs(attempt, random));
        const input = { RequestItems: { [name]: left } };
        const reply = await this.#send(left, () => dynamodb.batchWriteItem(input));
        left = reply.UnprocessedItems?.[name] ?? [];
      }
    }
  }

  async #send<Output>(requests: readonly WriteRequest[], call: () => Promise<Output>): Promise<Output> {
    const { pacer } = this.#access;
    await mapAll(requests, (request) =>
      pacer.waitToWrite(partitionKeyOf(request), Math.ceil(billedBytesOf(request) / BYTES_PER_UNIT)),
    );
    if (this.isOutOfTime) throw new OutOfTime();
    try {
      const reply = await call();
      this.unanswered ||= wasUnanswered(reply);
      return reply;
    } catch (error) {
      this.unanswered ||= wasUnanswered(error);
      throw error;
    }
  }
}

function putRequest(item: Item): WriteRequest {
  return { PutRequest: { Item: item } };
}

function deleteRequest(item: Item): WriteRequest {
  return { DeleteRequest: { Key: keyOf(item) } };
}

function partitionKeyOf({ PutRequest, DeleteRequest }: WriteRequest): string {
  return keyOf(PutRequest?.Item ?? DeleteRequest?.Key ?? {}).pk.S;
}

/**
 * A delete is billed by the size of its item. Only overflow parts are deleted in batches, so assume the largest size.
 */
function billedBytesOf({ PutRequest }: WriteRequest): number {
  return PutRequest?.Item ? itemBytes(PutRequest.Item) : MAX_ITEM_BYTES;
}
