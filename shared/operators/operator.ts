import { compile } from '../expressions/compile.ts';
import type { Environment, Expr } from '../query/expr.ts';
import type { EventId } from '../query/message.ts';
import type { QueryPlan } from '../query/pipeline-plan.ts';
import type { Row, Value } from '../query/values.ts';
import type { StateTable, TableOptions, Timer } from '../state/state-table.ts';
import type { Emit } from './emit.ts';
import type { Ledger } from './ledger.ts';

export type { Emit };

export interface Operator {
  /** Where each input sends its rows. */
  readonly inputs: readonly Emit[];
  /** Ends a batch. An operator's inputs finish before it does. */
  finish?(): void;
  /** Runs once the state of earlier partitions has been loaded, before this partition first saves it. */
  inherit?(): void;
}

export interface BatchFacts extends Environment {
  readonly batchId: number;
  /** Where a step's budget has cut a batch into several, the id of the first. Otherwise it is `batchId`. */
  readonly wholeBatchId: number;
  /** Spark's watermark for eviction. */
  readonly watermarkMs: number;
  /** Spark's watermark for late events, which is the previous batch's watermark for eviction. */
  readonly lateWatermarkMs: number;
  /** None of the batch's events was sent before this time. */
  readonly silentUntilMs: number;
  /** The latest event time seen. It is set only in the final batch, which closes everything at the end of the input. */
  readonly inputEndedAtMs: number | undefined;
  /** Events that an operator has set aside, to get a stalled query going. */
  readonly excluded?: readonly EventId[] | undefined;
  /** The step takes no event and only one due entry, and that entry kills whichever invocation processes it. */
  readonly isDueEntryFatal?: boolean;
}

export interface Context {
  readonly query: Pick<QueryPlan, 'outputMode' | 'emit' | 'emptyWindows' | 'stateTtlMs'>;
  /** Always describes the batch that is running. */
  readonly batch: BatchFacts;
  readonly ledger: Ledger;
}

export interface StatefulContext extends Context {
  /** How far this operator's watermark trails the query's. Undefined where its input has none. */
  readonly lagMs: number | undefined;
  readonly partitions: number;
  /** The positions in the operator's key that decide its partition. */
  readonly partitionedBy: readonly number[];
  /** Is told of each key whose state `stateTtl` expires. */
  readonly onIdle?: (key: Row) => void;
  table<T>(options: TableOptions<T>): StateTable<T>;
}

/** Returns a timer for entries that are due when the operator's watermark is `afterMs` past their time. */
export function watermarkTimer({ lagMs }: StatefulContext, afterMs: number = 0): Timer | undefined {
  return lagMs === undefined ? undefined : { clock: 'watermarkMs', lagMs: lagMs + afterMs };
}

export function compileRow(exprs: readonly Expr[], environment: Environment): (row: Row) => Value[] {
  const evaluators = exprs.map((expr) => compile(expr, environment));
  return (row) => {
    const values = new Array<Value>(evaluators.length);
    for (let index = 0; index < evaluators.length; index++) values[index] = evaluators[index]!(row);
    return values;
  };
}

export function compileCondition(expr: Expr | undefined, environment: Environment): (row: Row) => boolean {
  if (!expr) return () => true;
  const evaluate = compile(expr, environment);
  return (row) => evaluate(row) === true;
}

/** Concatenates two rows. This is faster than `concat` or spreading, and allocates no spare capacity. */
export function joinRows(left: Row, right: Row): Row {
  const row = new Array<Value>(left.length + right.length);
  for (let index = 0; index < left.length; index++) row[index] = left[index]!;
  for (let index = 0; index < right.length; index++) row[left.length + index] = right[index]!;
  return row;
}

export function nulls(count: number): Row {
  return new Array<Value>(count).fill(null);
}
