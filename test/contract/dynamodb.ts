import { expect, test } from 'vitest';
import { failure, type OnSubject } from './subject.ts';

const key = (pk: string, sk: string) => ({ pk: { S: pk }, sk: { S: sk } });

export function testDynamoDb(on: OnSubject): void {
  test('an item comes back as it was put, until it is deleted', () =>
    on(async ({ dynamodb, TableName }) => {
      const Key = key('item', 'a');
      const Item = {
        ...Key,
        n: { N: '-1.5' },
        b: { B: Uint8Array.of(0, 255) },
        empty: { B: Uint8Array.of() },
        m: { M: { l: { L: [{ NULL: true }] } } },
      };
      const read = async () => (await dynamodb.getItem({ TableName, Key, ConsistentRead: true })).Item;
      await dynamodb.putItem({ TableName, Item });
      expect(await read()).toEqual(Item);
      expect((await dynamodb.deleteItem({ TableName, Key, ReturnValues: 'ALL_OLD' })).Attributes).toEqual(Item);
      expect(await read()).toBeUndefined();
    }));

  test('a condition compares numbers as numbers, and binds AND before OR', () =>
    on(async ({ dynamodb, TableName }) => {
      const put = (n: number) =>
        dynamodb.putItem({
          TableName,
          Item: { ...key('condition', 'a'), n: { N: String(n) } },
          ConditionExpression: 'attribute_not_exists(pk) OR #n < :n AND attribute_exists(sk)',
          ExpressionAttributeNames: { '#n': 'n' },
          ExpressionAttributeValues: { ':n': { N: String(n) } },
          ReturnValues: 'ALL_OLD',
        });
      expect((await put(9)).Attributes).toBeUndefined();
      expect((await put(10)).Attributes?.n).toEqual({ N: '9' });
      expect(await failure(put(10))).toBe('ConditionalCheckFailedException');
    }));

  test.each([
    ['an item over 400 KB', { Item: { ...key('x', 'x'), b: { B: new Uint8Array(400 * 1024) } } }],
    ['an empty key', { Item: key('x', '') }],
    ['a long sort key', { Item: key('x', 'x'.repeat(1025)) }],
    ['39 digits', { Item: { ...key('x', 'x'), n: { N: '1'.repeat(39) } } }],
    ['a huge number', { Item: { ...key('x', 'x'), n: { N: '1e126' } } }],
    ['NaN', { Item: { ...key('x', 'x'), n: { N: 'NaN' } } }],
    ['a reserved word', { ConditionExpression: 'attribute_exists(data)' }],
    ['an unused name', { ConditionExpression: 'attribute_exists(pk)', ExpressionAttributeNames: { '#a': 'a' } }],
  ])('a put with %s is refused', (_, input) =>
    on(async ({ dynamodb, TableName }) => {
      expect(await failure(dynamodb.putItem({ TableName, Item: key('x', 'x'), ...input }))).toBe('ValidationException');
    }),
  );

  test('a batch write takes 25 different keys', () =>
    on(async ({ dynamodb, TableName }) => {
      const write = (keys: string[]) =>
        dynamodb.batchWriteItem({
          RequestItems: { [TableName]: keys.map((sk) => ({ PutRequest: { Item: key('batch', sk) } })) },
        });
      const keys = Array.from({ length: 26 }, (_, index) => String(index));
      expect((await write(keys.slice(1))).UnprocessedItems).toEqual({});
      expect(await failure(write(keys))).toBe('ValidationException');
      expect(await failure(write(['a', 'a']))).toBe('ValidationException');
    }));

  test('a batch read takes 100 different keys that are possible, and leaves out those without an item', () =>
    on(async ({ dynamodb, TableName }) => {
      const read = (keys: string[]) =>
        dynamodb.batchGetItem({
          RequestItems: { [TableName]: { Keys: keys.map((sk) => key('reads', sk)), ConsistentRead: true } },
        });
      const keys = Array.from({ length: 101 }, (_, index) => String(index));
      await dynamodb.putItem({ TableName, Item: key('reads', '7') });
      expect((await read(keys.slice(1))).Responses).toEqual({ [TableName]: [key('reads', '7')] });
      for (const refused of [keys, ['a', 'a'], ['']]) expect(await failure(read(refused))).toBe('ValidationException');
    }));

  test('a query pages through a range in the order of bytes, either way', () =>
    on(async ({ dynamodb, TableName }) => {
      for (const sk of ['😀', 'a#', '\uFFFD', 'B', 'a', '0'])
        await dynamodb.putItem({ TableName, Item: key('range', sk) });
      const query = (from: string, to: string, more = {}) =>
        dynamodb.query({
          TableName,
          ConsistentRead: true,
          KeyConditionExpression: 'pk = :pk AND sk BETWEEN :from AND :to',
          ExpressionAttributeValues: { ':pk': { S: 'range' }, ':from': { S: from }, ':to': { S: to } },
          ...more,
        });
      const keysOf = async (page: ReturnType<typeof query>) => (await page).Items!.map(({ sk }) => sk!.S);
      expect(await keysOf(query('B', '😀'))).toEqual(['B', 'a', 'a#', '\uFFFD', '😀']);
      const backwards = { ScanIndexForward: false, Limit: 2 };
      const { LastEvaluatedKey: ExclusiveStartKey } = await query('0', 'z', backwards);
      expect(ExclusiveStartKey).toEqual(key('range', 'a'));
      expect(await keysOf(query('0', 'z', { ...backwards, ExclusiveStartKey }))).toEqual(['B', '0']);
      expect(await failure(query('z', 'a'))).toBe('ValidationException');
    }));

  test('a page ends at a megabyte', () =>
    on(async ({ dynamodb, TableName }) => {
      const b = { B: new Uint8Array(300_000) };
      for (const sk of 'abcdef') await dynamodb.putItem({ TableName, Item: { ...key('large', sk), b } });
      const ExpressionAttributeValues = { ':pk': { S: 'large' } };
      const page = await dynamodb.query({
        TableName,
        ConsistentRead: true,
        KeyConditionExpression: 'pk = :pk',
        ExpressionAttributeValues,
      });
      // Tidemark does not mind whether the item that crosses the megabyte is in the page.
      expect([key('large', 'c'), key('large', 'd')]).toContainEqual(page.LastEvaluatedKey);
    }));
}
