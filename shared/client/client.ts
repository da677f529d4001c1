import type { RowFilter } from './wanted.ts';
import type { SendOptions, Sent } from './send-events.ts';

/** `Column` is the names that `key` may have. */
export interface ReadOptions<Column extends string = string> extends Omit<RowFilter, 'key'> {
  /** Values of any of the query's key columns. A window is given by its start. */
  readonly key?: { readonly [Name in Column]?: unknown };
  /** The last row first. */
  readonly descending?: boolean;
}

export interface Page<Row> {
  readonly rows: Row[];
  /** Gives the next page. Absent on the last. */
  readonly cursor?: string;
}

/** A pipeline's types, as `tidemark types` writes them: by source, and by query. */
export interface PipelineTypes {
  readonly events: object;
  readonly rows: object;
  /** The names of the columns by which each query can be read. */
  readonly keys: object;
}

type KeyOf<Keys, Query> = Query extends keyof Keys ? Keys[Query] & string : string;

export interface Client<Events = Record<string, object>, Rows = Record<string, Record<string, unknown>>, Keys = {}> {
  /** An event is an object, or its JSON. Throws a `SendError`, which holds the unsent events, once retries run out. */
  send<Source extends keyof Events & string>(
    source: Source,
    events: readonly (Events[Source] | string)[],
    options?: SendOptions,
  ): Promise<Sent>;
  /** The rows in the order of their keys, fetched as they are needed. */
  read<Query extends keyof Rows & string>(
    query: Query,
    options?: ReadOptions<KeyOf<Keys, Query>>,
  ): AsyncIterable<Rows[Query]>;
  /** At most `limit` rows: 100 by default. */
  readPage<Query extends keyof Rows & string>(
    query: Query,
    options?: ReadOptions<KeyOf<Keys, Query>> & { readonly limit?: number; readonly cursor?: string },
  ): Promise<Page<Rows[Query]>>;
}

export interface InferredClient<Events, Rows, Keys> extends Client<Events, Rows, Keys> {
  /** The same client, with the types that `tidemark types` wrote in place of the inferred ones. */
  withTypes<Types extends PipelineTypes>(): Client<Types['events'], Types['rows'], Types['keys']>;
}
