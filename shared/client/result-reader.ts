import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import type { DynamoDbPort } from '../aws/ports.ts';
import { TidemarkError } from '../query/errors.ts';
import type { Row } from '../query/values.ts';
import type { Item } from '../results/attributes.ts';
import { entryBoundOf, partitionsOf } from '../results/directory.ts';
import { keyOf, overflowIdOf, partKeysOf, rowIn, type Stamp, stampOf } from '../results/items.ts';
import { parseExactJson } from '../results/json.ts';
import { compareKeys, fullKeyOf, partitionKeysOf, rowKeyIn } from '../results/keys.ts';
import type { ResultLayout } from '../results/layout.ts';
import { concatenated, mergeSorted } from '../results/merge.ts';
import { type KeyRange, pagesIn, type TableReader } from '../results/pages.ts';
import { rowDecoder } from '../results/stored-values.ts';
import { type KeyFilter, keyFilterOf } from './key-filter.ts';
import type { PartsFilter } from './parts-filter.ts';
import type { RowFilter } from './wanted.ts';

export interface Selection extends RowFilter {
  /** The newest window first. */
  readonly descending?: boolean;
  /** Goes on after the row with this `sortKey`. */
  readonly after?: string;
  /** How many items to ask DynamoDB for at a time. By default, a megabyte. */
  readonly pageSize?: number;
}

export interface ResultRow extends Stamp {
  /** The row's sort key, after its partition if the query has `partitionBy`. */
  readonly sortKey: string;
  /** A value for each of the layout's columns. */
  readonly row: Row;
}

/** Reads one query's rows from the results table, with strongly consistent reads. */
export class ResultReader {
  readonly #dynamodb: Pick<DynamoDbPort, 'query' | 'getItem'>;
  readonly #table: TableReader;
  readonly #layout: ResultLayout;
  readonly #decode: (row: AttributeValue) => Row;

  constructor(dynamodb: Pick<DynamoDbPort, 'query' | 'getItem'>, tableName: string, layout: ResultLayout) {
    this.#dynamodb = dynamodb;
    this.#table = { dynamodb, name: tableName };
    this.#layout = layout;
    this.#decode = rowDecoder(layout);
  }

  /** In the order of their partitions and then of their sort keys, over all shards. */
  async *rows(selection: Selection = {}): AsyncGenerator<ResultRow> {
    yield* concatenated(this.#rowsByPartition(keyFilterOf(this.#layout, selection), selection));
  }

  async *#rowsByPartition(filter: KeyFilter, selection: Selection): AsyncIterable<AsyncIterable<ResultRow>> {
    const after = selection.after === undefined ? undefined : rowKeyIn(selection.after, this.#layout);
    for await (const partition of this.#partitions(filter.partitions, selection, after?.partition)) {
      yield this.#rowsIn(partition, filter, {
        ...selection,
        after: partition === after?.partition ? after?.sortKey : undefined,
      });
    }
  }

  /** The directory is read only if the filter leaves the partition open. */
  async *#partitions(filter: PartsFilter, selection: Selection, first?: string): AsyncIterable<string | undefined> {
    if (!this.#layout.partitionBy) return yield undefined;
    const range = rangeFrom(first && entryBoundOf(first, selection.descending), filter, selection);
    if (!range) return;
    const { exactly } = filter;
    const listed = exactly === undefined ? partitionsOf(this.#table, this.#layout.query, range) : [exactly];
    for await (const partition of listed) if (filter.accepts(partition)) yield partition;
  }

  async *#rowsIn(partition: string | undefined, filter: KeyFilter, selection: Selection): AsyncIterable<ResultRow> {
    const { after, descending = false } = selection;
    const range = rangeFrom(after, filter.sortKeys, selection);
    if (!range) return;
    const shards = partitionKeysOf(this.#layout, partition).map((key) => pagesIn(this.#table, key, range));
    const isInDoubt = partition !== undefined && partition !== filter.partitions.exactly;
    for await (const found of mergeSorted(shards, descending)) {
      const sortKey = keyOf(found).sk.S;
      const row = rowIn(found);
      if (sortKey === after || !filter.sortKeys.accepts(sortKey, row)) continue;
      if (isInDoubt && !filter.partitions.accepts(partition, row)) continue;
      const whole = found._overflow ? await this.#withOverflow(found) : { item: found, row };
      if (whole)
        yield { sortKey: fullKeyOf({ partition, sortKey }), ...stampOf(whole.item), row: this.#decode(whole.row) };
    }
  }

  /** Parts go when their row is replaced, and then the newer row is read. Undefined where the row has gone. */
  async #withOverflow(item: Item): Promise<{ item: Item; row: AttributeValue } | undefined> {
    if (!item._overflow) return { item, row: rowIn(item) };
    const parts = await Promise.all(partKeysOf(item).map((key) => this.#get(key)));
    if (!parts.includes(undefined)) return { item, row: parseExactJson(parts.map((part) => part?.text?.S).join('')) };

    const current = await this.#get(keyOf(item));
    if (overflowIdOf(current) !== overflowIdOf(item)) return current && this.#withOverflow(current);
    // The parts of a row that has expired may go before it does.
    if (item._expires) return undefined;
    throw new TidemarkError('UNREADABLE_STORE', `A part of the large result row '${keyOf(item).sk.S}' is missing.`);
  }

  async #get(key: Item): Promise<Item | undefined> {
    return (await this.#dynamodb.getItem({ TableName: this.#table.name, Key: key, ConsistentRead: true })).Item;
  }
}

/** The part of the filter's range that reading has yet to reach at `start`. Undefined if nothing is left. */
function rangeFrom(
  start: string | undefined,
  filter: PartsFilter,
  { descending, pageSize }: Selection,
): KeyRange | undefined {
  const lowest = descending ? filter.lowest : later(filter.lowest, start);
  const highest = descending ? earlier(filter.highest, start) : filter.highest;
  const isEmpty = lowest !== undefined && highest !== undefined && compareKeys(lowest, highest) > 0;
  return isEmpty ? undefined : { lowest, highest, descending, pageSize };
}

function later(a?: string, b?: string): string | undefined {
  return a === undefined || (b !== undefined && compareKeys(b, a) > 0) ? b : a;
}

function earlier(a?: string, b?: string): string | undefined {
  return a === undefined || (b !== undefined && compareKeys(b, a) < 0) ? b : a;
}
