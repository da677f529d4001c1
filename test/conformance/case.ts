/** The two kinds of case. docs/contributing.md describes their fields. */

export type Rows = Record<string, unknown>[];

export interface ProbeOptions {
  outputMode?: 'append' | 'update';
  timeout?: 'none' | 'eventTime';
}

export interface ProcessorOptions {
  timeMode: 'none' | 'eventTime' | 'processingTime';
  outputMode: 'append' | 'update';
  eventTimeColumn?: string;
  /** Pairs of a key and the operations to run for it. */
  initialState?: [string, string][];
  onInit?: string;
  onTimer?: string;
  ttlMs?: number;
}

export interface ViewCase {
  sql?: string;
  from: string;
  dropDuplicates?: string[];
  dropDuplicatesWithinWatermark?: string[];
  probe?: ProbeOptions;
  processor?: ProcessorOptions;
}

export interface RecordedBatch {
  batchId: number;
  rows: Rows;
  stateRows: number;
}

export interface QueryCase {
  name: string;
  sources: object;
  tables?: object;
  views?: Record<string, ViewCase>;
  sql: string;
  outputMode: string;
  steps: Record<string, Rows>[];
  clock?: number[];
  ordered?: boolean;
  spark: { columns: Record<string, string>; steps: RecordedBatch[][]; refused?: string; failed?: string };
}

export type Outcome = string | null | { failed: string };

export interface ExpressionCase {
  expression: string;
  spark: { type: string; values: Outcome[]; refused?: string };
}

export type Case = QueryCase | ExpressionCase;

export const nameOf = (item: Case): string => ('expression' in item ? item.expression : item.name);
