import type { PlanNode } from './plan.ts';
import type { Field } from './types.ts';

export type OutputMode = 'append' | 'update' | 'complete' | 'changelog';

/** A checked pipeline: all that the engine needs, with the defaults filled in. */
export interface PipelinePlan {
  readonly sources: ReadonlyMap<string, SourcePlan>;
  readonly queries: ReadonlyMap<string, QueryPlan>;
}

export const EPOCH_UNITS = [
  'seconds',
  'milliseconds',
  'microseconds',
  'nanoseconds',
  'days',
  'ticks',
  'filetime',
] as const;

export type EpochUnit = (typeof EPOCH_UNITS)[number];

/** How JSON becomes typed rows. */
export interface RecordFormat {
  readonly fields: readonly Field[];
  /** A Spark datetime pattern. */
  readonly timestampFormat?: string;
  /** The zone of times that name none. */
  readonly timeZone: string;
  /** The unit of times that are numbers. Without it, a number's size must show its unit. */
  readonly epochUnit?: EpochUnit;
}

/** A column that is filled from the SQS message, not from its body. */
export type MessageField = 'messageId' | 'sentTimestamp' | { readonly attribute: string };

export interface SourcePlan extends RecordFormat {
  readonly name: string;
  /** By the name of one of `fields`. */
  readonly fromMessage: ReadonlyMap<string, MessageField>;
  /** An object with none of the declared fields is a row of nulls, and is not rejected. */
  readonly keepsUnmatched?: boolean;
  /** The declared watermark. `path` leads to its field, unless an expression computes it. */
  readonly watermark?: { readonly delayMs: number; readonly path?: readonly string[] };
  readonly maxFutureSkewMs: number;
  /** The source sets `maxFutureSkew`, so its events may move the watermark ahead of the clock. */
  readonly mayLeadClock?: boolean;
  readonly idleTimeoutMs?: number;
}

export interface TablePlan extends RecordFormat {
  readonly name: string;
  /** As the user gave them: not yet decoded. */
  readonly rows: readonly unknown[];
  readonly lookup?: LookupPlan;
}

export interface LookupPlan {
  readonly table: string | { readonly env: string };
  /** The partition key, and the sort key if there is one. */
  readonly key: readonly Field[];
  readonly cacheMs: number;
  /** The definition has `rows` or `file`, which local runs read in place of DynamoDB. */
  readonly hasStandIn: boolean;
}

export interface QueryPlan {
  readonly name: string;
  readonly outputMode: OutputMode;
  readonly onError: 'reject' | 'stop';
  readonly root: PlanNode;
  /** Those that it reads, in the order of its scans. */
  readonly sources: readonly SourcePlan[];
  readonly tables: readonly TablePlan[];
  readonly result: ResultShape;
  readonly tableKeys: TableKeys;
  /** It sends removed rows to a function that cannot tell them from the others. */
  readonly overlooksRemovals: boolean;
  /** The meaning of the state, in lines that a person can compare. Stored state is used only under equal lines. */
  readonly fingerprint: readonly string[];
  readonly partitioning: Partitioning;
  readonly emit?: { readonly everyMs?: number; readonly changes?: number };
  readonly emptyWindows: boolean;
  readonly stateTtlMs?: number;
}

export interface ResultShape {
  /** The query's own columns, which come first in the root's rows. One of type `object` stands for the whole row. */
  readonly columns: readonly Field[];
  /** The row's group, in the order of grouping. `index` is a column of the root, selected or not. */
  readonly key: readonly KeyColumn[];
  /** Whether the key alone tells rows apart: within a batch, and in append mode across batches too. */
  readonly unique: boolean;
}

export interface KeyColumn extends Field {
  readonly index: number;
  /** A window or an event time, by which results sort. At most one key column is. In `TableKeys`, so is its start. */
  readonly isTime: boolean;
}

/** The columns that the settings `partitionBy` and `sortBy` name. */
export interface TableKeys {
  readonly partitionBy?: readonly KeyColumn[];
  readonly sortBy?: readonly SortColumn[];
}

export interface SortColumn extends KeyColumn {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export type Partitioning =
  /** For each stateful node, which of its keys (by position) make up the key that all of them share. */
  | {
      readonly possible: true;
      readonly keys: ReadonlyMap<PlanNode, readonly number[]>;
      /** In changelog mode, the same for the key of the result. */
      readonly resultKey?: readonly number[];
    }
  | { readonly possible: false; readonly reason: string };

/** Something in a valid query that its author may not expect. */
export interface Warning {
  /** Whole sentences: what will happen, and what to change. */
  readonly text: string;
  /** Many good queries have this warning, so `explain` shows it, and `check`, `run` and `dev` do not. */
  readonly minor?: boolean;
}

/** Something that a step keeps, in words for `explain`. */
export interface Retention {
  readonly keeps: string;
  /** When it goes, if it ever does. */
  readonly until?: string;
  readonly warning?: string;
  /** `stateTtl` does not apply to this part of the step's state. */
  readonly ignoresTtl?: boolean;
}
