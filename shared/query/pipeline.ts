import type { EpochUnit, MessageField, OutputMode } from './pipeline-plan.ts';
import type { Sink } from './sink.ts';

/** Text such as `'10 minutes'` or `'1 hour 30 minutes'`. */
export type Duration = string;

/** Column names, each with the name of a Spark type. */
export type Schema = Readonly<Record<string, string>>;

/** What `definePipeline` gives, and what a `pipeline.json` holds. */
export interface Pipeline {
  readonly sources: Readonly<Record<string, SourceDefinition>>;
  readonly tables?: Readonly<Record<string, TableDefinition>>;
  /** Named steps, which later views and queries read like sources. */
  readonly views?: Readonly<Record<string, ViewDefinition>>;
  /** TypeScript functions for use in SQL. */
  readonly functions?: Readonly<Record<string, FunctionDefinition>>;
  readonly queries: Readonly<Record<string, QueryDefinition>>;
  /**
   * How often batches run. Under a minute, a listener starts one as soon as a message arrives, and at most this often.
   * @default each minute, until the queues are drained
   */
  readonly trigger?: Duration;
  /**
   * With `false`, a trigger under a minute has no listener. That is cheaper when idle, but after a quiet spell an event
   * waits up to a minute for the schedule.
   * @default true if `trigger` is under a minute
   */
  readonly listen?: boolean;
  /**
   * How far back a new or changed query can replay.
   * @default '14 days'
   */
  readonly logRetention?: Duration;
  readonly scale?: Scale;
}

export interface Scale {
  /**
   * How many invocations drain the queues.
   * @default 1
   */
  readonly drainers?: number;
  /**
   * Give each query an invocation of its own.
   * @default false
   */
  readonly invocationPerQuery?: boolean;
}

interface RecordDefinition {
  readonly schema: Schema;
  /** A Spark datetime pattern, such as `'dd/MM/yyyy HH:mm'`. */
  readonly timestampFormat?: string;
  /**
   * The zone of times that name none.
   * @default 'UTC'
   */
  readonly timeZone?: string;
  /**
   * The unit of times that are numbers. They count from 1970, except for .NET's `'ticks'` and Windows' `'filetime'`.
   * @default the one unit that a number's size makes plausible
   */
  readonly epochUnit?: EpochUnit;
}

export interface SourceDefinition extends RecordDefinition {
  /**
   * `column` is a timestamp column, or a nested field such as `'meta.time'`. With `expression`, in SQL, it is the name
   * of a new column that holds the result.
   */
  readonly watermark?: { readonly column: string; readonly delay: Duration; readonly expression?: string };
  /** Columns of `schema` that come from the SQS message, not from its body. */
  readonly fromMessage?: Readonly<Record<string, MessageField>>;
  /**
   * What becomes of an object that has fields, but none of those in `schema`. `'keep'` reads it as a row of nulls.
   * @default 'reject'
   */
  readonly unmatchedEvents?: 'reject' | 'keep';
  /**
   * An event dated later than its send time plus this is rejected. Unless this is set, an event that is ahead by less
   * moves the watermark only as far as the clock has come.
   * @default '1 hour'
   */
  readonly maxFutureSkew?: Duration;
  /** Once drained and silent this long, the source's watermark follows the clock. */
  readonly idleTimeout?: Duration;
  /**
   * Its queue is a FIFO queue.
   * @default false
   */
  readonly fifo?: boolean;
}

/** Settles what a file leaves ambiguous. Each is worked out from the file where it can be. */
export interface FileSettings {
  /** Of a file that is not UTF-8 and has no byte-order mark, such as `'windows-1252'`. */
  readonly encoding?: string;
  /** What separates the cells of a row. */
  readonly delimiter?: string;
  /** The decimal mark. The other one then separates thousands. */
  readonly decimal?: 'point' | 'comma';
  /** How to read a date such as 01/02/2024. */
  readonly dateOrder?: 'day-first' | 'month-first';
  /** How to read a time such as 45292: as a spreadsheet's count of days, or as seconds since 1970. */
  readonly timeNumbers?: 'spreadsheet' | 'epoch';
}

export interface TableDefinition extends RecordDefinition, FileSettings {
  readonly rows?: readonly object[];
  /** CSV, JSON or JSON Lines, relative to the pipeline file. */
  readonly file?: string;
  /** Reads the rows from your own DynamoDB table. `rows` or `file` then stands in for it in tests, `run` and `dev`. */
  readonly lookup?: LookupDefinition;
}

export interface LookupDefinition {
  /** The DynamoDB table's name, or the name of an environment variable that holds it. */
  readonly table: string | { readonly env: string };
  /** The columns of `schema` that are the table's partition key and, if it has one, its sort key. */
  readonly key: readonly string[];
  /**
   * How long an item, or the absence of one, is remembered.
   * @default '0 seconds', so that each batch reads its keys again
   */
  readonly cache?: Duration;
}

export interface FunctionDefinition {
  /** Names of Spark types. Arguments are cast to them. */
  readonly args: readonly string[];
  readonly returns: string;
  readonly call: (...args: never[]) => unknown;
}

/** Has either `sql` or `stream`. */
export interface ViewDefinition {
  readonly sql?: string;
  readonly stream?: (streams: never) => unknown;
}

export interface QueryDefinition extends ViewDefinition {
  /** @default 'append' */
  readonly outputMode?: OutputMode;
  /** @default the DynamoDB results table */
  readonly sink?: Sink | readonly Sink[];
  /**
   * What a row that fails an expression, `map` or `filter` does: it is set aside, or it stalls the query.
   * @default 'reject'
   */
  readonly onError?: 'reject' | 'stop';
  /** Change it to start again with empty state, and replace the query's results. */
  readonly version?: string | number;
  /**
   * Where a new query, or a new `version`, starts in the retained log.
   * @default 'earliest'
   */
  readonly startFrom?: 'earliest' | 'latest';
  /**
   * How many invocations the state is split over, by key.
   * @default 1
   */
  readonly partitions?: number;
  /** In update and changelog mode, holds a changed row back until this much time has passed, or it has changed this often. */
  readonly emit?: { readonly every?: Duration; readonly changes?: number };
  /** A window that closes without events yields a row too. */
  readonly emptyWindows?: boolean;
  /** A key's state goes after this long without an event. */
  readonly stateTtl?: Duration;
}
