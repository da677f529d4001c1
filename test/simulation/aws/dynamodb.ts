import type * as sdk from '@aws-sdk/client-dynamodb';
import { attributeName, checkPlaceholders, conditionOf } from './conditions.ts';
import { checkedBytes, checkedKey, compareText, invalid, type Item } from './item-rules.ts';
import { Table } from './table.ts';
import { serviceError, type World } from './world.ts';

const MAX_BATCH_WRITES = 25;
const MAX_BATCH_KEYS = 100;
const MAX_PAGE_BYTES = 1024 * 1024;

/** DynamoDB's answers to the calls that Tidemark makes. Each takes effect at once: the network is elsewhere. */
export class SimulatedDynamoDb {
  readonly #world: World;
  readonly #tables = new Map<string, Table>();

  constructor(world: World) {
    this.#world = world;
  }

  /** Its keys are the strings `pk` and `sk`. */
  createTable(name: string, ttlAttribute: string): Table {
    this.#tables.set(name, new Table(this.#world, ttlAttribute));
    return this.#table(name);
  }

  getItem({ TableName, Key, ConsistentRead = false }: sdk.GetItemInput): sdk.GetItemOutput {
    const table = this.#table(TableName);
    const { pk, sk } = checkedKey(Key);
    const stored = table.get(pk, sk, this.#isStale(ConsistentRead));
    table.billRead(pk, stored?.bytes ?? 0, ConsistentRead);
    return stored ? { Item: stored.item } : {};
  }

  putItem(input: sdk.PutItemInput): sdk.PutItemOutput {
    return this.#write(input, input.Item ?? {}, input.Item);
  }

  deleteItem(input: sdk.DeleteItemInput): sdk.DeleteItemOutput {
    return this.#write(input, input.Key ?? {}, undefined);
  }

  batchWriteItem({ RequestItems = {} }: sdk.BatchWriteItemInput): sdk.BatchWriteItemOutput {
    const writes = Object.entries(RequestItems).flatMap(([name, requests]) =>
      requests.map((request) => ({ name, request, key: request.PutRequest?.Item ?? request.DeleteRequest?.Key ?? {} })),
    );
    if (writes.length < 1 || writes.length > MAX_BATCH_WRITES) throw invalid(`A batch has ${writes.length} writes.`);
    const keys = new Set(writes.map(({ name, key }) => JSON.stringify([name, checkedKey(key)])));
    if (keys.size < writes.length) throw invalid('A batch holds a key twice.');
    for (const { key } of writes) checkedBytes(key);

    const unprocessed: Record<string, sdk.WriteRequest[]> = {};
    let written = 0;
    for (const { name, request, key } of writes) {
      if (!this.#world.strikes('partialBatch') && this.#tryWrite(name, key, request.PutRequest?.Item)) written += 1;
      else (unprocessed[name] ??= []).push(request);
    }
    if (written === 0) throw serviceError('ThrottlingException', 'No write of the batch was processed.');
    return { UnprocessedItems: unprocessed };
  }

  batchGetItem({ RequestItems = {} }: sdk.BatchGetItemInput): sdk.BatchGetItemOutput {
    const [TableName, { Keys = [], ConsistentRead = false }] = Object.entries(RequestItems)[0]!;
    if (Keys.length < 1 || Keys.length > MAX_BATCH_KEYS) throw invalid(`A batch has ${Keys.length} keys.`);
    const distinct = new Set(Keys.map((key) => JSON.stringify(checkedKey(key))));
    if (distinct.size < Keys.length) throw invalid('A batch holds a key twice.');

    const items: Item[] = [];
    const unprocessed = Keys.filter((Key) => {
      if (this.#world.strikes('partialBatch')) return true;
      try {
        const { Item } = this.getItem({ TableName, Key, ConsistentRead });
        if (Item) items.unshift(Item);
        return false;
      } catch (error) {
        if ((error as Error).name === 'ThrottlingException') return true;
        throw error;
      }
    });
    if (unprocessed.length === Keys.length) throw serviceError('ThrottlingException', 'No key of the batch was read.');
    const UnprocessedKeys = unprocessed.length > 0 ? { [TableName]: { Keys: unprocessed, ConsistentRead } } : {};
    return { Responses: { [TableName]: items }, UnprocessedKeys };
  }

  query(input: sdk.QueryInput): sdk.QueryOutput {
    const { KeyConditionExpression: condition = '', ProjectionExpression, ConsistentRead = false } = input;
    checkPlaceholders(input, condition, ProjectionExpression);
    if (input.FilterExpression ?? input.IndexName) throw invalid('Filters and indexes are not simulated.');
    const table = this.#table(input.TableName);
    const pk = input.ExpressionAttributeValues?.[/=\s*(:\w+)/.exec(condition)?.[1] ?? '']?.S ?? '';
    const matches = conditionOf(condition);
    // An empty partition must refuse a wrong range too.
    matches({ pk: { S: pk } }, input);
    const isStale = this.#isStale(ConsistentRead);
    const limit = this.#world.strikes('shortPage') ? 1 : (input.Limit ?? Infinity);

    const items: Item[] = [];
    let bytes = 0;
    const isFull = (): boolean => items.length >= limit || bytes >= MAX_PAGE_BYTES;
    for (const sk of keysAfter(table.sortKeysOf(pk), input)) {
      const stored = table.get(pk, sk, isStale);
      if (!stored || !matches(stored.item, input)) continue;
      items.push(stored.item);
      bytes += stored.bytes;
      if (isFull()) break;
    }
    table.billRead(pk, bytes, ConsistentRead);
    const last = isFull() && { LastEvaluatedKey: projected(items.at(-1)!, ['pk', 'sk']) };
    const names = ProjectionExpression?.split(',').map((token) => attributeName(token.trim(), input));
    return { Items: names ? items.map((item) => projected(item, names)) : items, ...last };
  }

  #write(input: Omit<sdk.PutItemInput, 'Item'>, key: Item, item: Item | undefined): { Attributes?: Item } {
    checkPlaceholders(input, input.ConditionExpression);
    const holds = input.ConditionExpression === undefined ? () => true : conditionOf(input.ConditionExpression);
    const before = this.#table(input.TableName).write(key, item, (current) => holds(current, input));
    return before && input.ReturnValues === 'ALL_OLD' ? { Attributes: before } : {};
  }

  #tryWrite(tableName: string, key: Item, item: Item | undefined): boolean {
    try {
      this.#table(tableName).write(key, item);
      return true;
    } catch (error) {
      if ((error as Error).name === 'ThrottlingException') return false;
      throw error;
    }
  }

  #isStale(isConsistent: boolean): boolean {
    return !isConsistent && this.#world.strikes('staleRead');
  }

  #table(name = ''): Table {
    const table = this.#tables.get(name);
    if (!table) throw serviceError('ResourceNotFoundException', `There is no table '${name}'.`);
    return table;
  }
}

function keysAfter(sortKeys: readonly string[], input: sdk.QueryInput): readonly string[] {
  const sign = input.ScanIndexForward === false ? -1 : 1;
  const inOrder = sign === 1 ? sortKeys : sortKeys.toReversed();
  const start = input.ExclusiveStartKey?.sk?.S;
  const first = start === undefined ? 0 : inOrder.findIndex((sk) => sign * compareText(sk, start) > 0);
  return first < 0 ? [] : inOrder.slice(first);
}

function projected(item: Item, names: readonly string[]): Item {
  return Object.fromEntries(Object.entries(item).filter(([name]) => names.includes(name)));
}
