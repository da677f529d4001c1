// Invariant: every read is strongly consistent, and `swap` succeeds only over the revision that its caller read. Heads
// rely on both to let exactly one of several competing writers commit.

import type { PutItemCommandInput } from '@aws-sdk/client-dynamodb';
import type { DynamoDbPort, Services } from '../aws/ports.ts';
import { Superseded } from '../aws/superseded.ts';
import { WritePacer } from '../aws/write-pacer.ts';
import {
  type Attributes,
  fromAttributes,
  type Item,
  type Key,
  keyAttributes,
  toAttributes,
  writeUnitsOf,
} from './item.ts';

/** The items of one partition key, with sort keys from `from` to `to`, both included. */
export interface Range {
  readonly pk: string;
  readonly from: string;
  readonly to: string;
  readonly descending?: boolean;
  /** The size of the first page, for a reader that may stop early. Later pages grow. */
  readonly firstPageSize?: number;
}

const LARGEST_PAGE = 2048;

const IS_ABSENT = 'attribute_not_exists(pk)';
const IS_UNCHANGED = '#revision = :previous';
// The SDK repeats a write whose reply was lost, and the repeat must not fail on the item that it wrote itself.
const IS_THIS_WRITE = '#writer = :writer';

/** The state table, as one invocation uses it. */
export class Table {
  readonly #dynamodb: DynamoDbPort;
  readonly #name: string;
  readonly #pacer: WritePacer;
  readonly #writerId: string;
  #tokens = 0;

  constructor(
    { dynamodb, clock, random }: Pick<Services, 'dynamodb' | 'clock' | 'random'>,
    name: string,
    unitsPerSecond: number,
  ) {
    this.#dynamodb = dynamodb;
    this.#name = name;
    this.#pacer = new WritePacer(clock, unitsPerSecond);
    this.#writerId = [random(), random()].map((part) => Math.floor(part * 36 ** 7).toString(36)).join('');
  }

  /** Returns a token that is unique across all calls and invocations. */
  newToken(): string {
    return `${this.#writerId}-${this.#tokens++}`;
  }

  async get(key: Key): Promise<Item | undefined> {
    const { Item } = await this.#dynamodb.getItem({
      TableName: this.#name,
      Key: keyAttributes(key),
      ConsistentRead: true,
    });
    return Item && fromAttributes(Item);
  }

  async *range({ pk, from, to, descending, firstPageSize }: Range): AsyncGenerator<Item> {
    let pageSize = firstPageSize;
    let startKey: Attributes | undefined;
    do {
      const page = await this.#dynamodb.query({
        TableName: this.#name,
        KeyConditionExpression: 'pk = :pk AND sk BETWEEN :from AND :to',
        ExpressionAttributeValues: { ':pk': { S: pk }, ':from': { S: from }, ':to': { S: to } },
        ConsistentRead: true,
        ScanIndexForward: !descending,
        Limit: pageSize,
        ExclusiveStartKey: startKey,
      });
      yield* (page.Items ?? []).map(fromAttributes);
      startKey = page.LastEvaluatedKey;
      pageSize &&= Math.min(pageSize * 4, LARGEST_PAGE);
    } while (startKey);
  }

  async put(item: Item): Promise<void> {
    await this.#write(item, { Item: toAttributes(item, this.newToken()) });
  }

  async putIfAbsent(item: Item): Promise<void> {
    await this.#write(item, { Item: toAttributes(item, this.newToken()), ConditionExpression: IS_ABSENT });
  }

  /** Compare-and-swap: writes the item if the stored revision is one less than the item's, or throws `Superseded`. */
  async swap(item: Item & { readonly revision: number }): Promise<void> {
    const writer = this.newToken();
    const isFirst = item.revision === 1;
    const isWritten = await this.#write(item, {
      Item: toAttributes(item, writer),
      ConditionExpression: `${isFirst ? IS_ABSENT : IS_UNCHANGED} OR ${IS_THIS_WRITE}`,
      ExpressionAttributeNames: { '#writer': 'writer', ...(!isFirst && { '#revision': 'revision' }) },
      ExpressionAttributeValues: {
        ':writer': { S: writer },
        ...(!isFirst && { ':previous': { N: String(item.revision - 1) } }),
      },
    });
    if (!isWritten) throw new Superseded(`Another invocation has written '${item.pk}'.`);
  }

  async delete(item: Item): Promise<void> {
    await this.#pacer.waitToWrite(item.pk, writeUnitsOf(item));
    await this.#dynamodb.deleteItem({ TableName: this.#name, Key: keyAttributes(item) });
  }

  /** Returns false if the write's condition failed. */
  async #write(item: Item, input: Omit<PutItemCommandInput, 'TableName'>): Promise<boolean> {
    await this.#pacer.waitToWrite(item.pk, writeUnitsOf(item));
    try {
      await this.#dynamodb.putItem({ TableName: this.#name, ...input });
      return true;
    } catch (error) {
      if (error instanceof Error && error.name === 'ConditionalCheckFailedException') return false;
      throw error;
    }
  }
}
