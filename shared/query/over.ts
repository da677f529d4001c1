// The functions that OVER applies, with their names and types resolved.
import type { AggregateCall, Expr } from './expr.ts';
import { MICROS_PER_MILLI } from './values.ts';

export type OverFunction = RankingFunction | FrameValue | FrameAggregate;

export interface RankingFunction {
  readonly kind: 'ranking';
  readonly name: 'row_number' | 'rank' | 'dense_rank' | 'percent_rank' | 'cume_dist' | 'ntile';
  /** The argument of `ntile`. */
  readonly buckets?: number;
}

/** One of a frame's values. `lag` and `lead` are given the frame that holds their row. */
export interface FrameValue {
  readonly kind: 'value';
  readonly name: 'lag' | 'lead' | 'nth_value';
  readonly frame: WindowFrame;
  readonly value: Expr;
  /** Counts from 1. Only `lag` with IGNORE NULLS counts back from the frame's end, from -1. */
  readonly nth: number;
  readonly ignoreNulls: boolean;
  /** The result where the frame has too few values. It reads the current row. */
  readonly otherwise?: Expr | undefined;
}

export interface FrameAggregate {
  readonly kind: 'aggregate';
  readonly name: string;
  readonly frame: WindowFrame;
  readonly call: AggregateCall;
}

/** The rows that a function sees from the current row. Both ends are included. */
export interface WindowFrame {
  readonly unit: 'rows' | 'range';
  readonly start: FrameBound;
  readonly end: FrameBound;
}

export interface FrameBound {
  /**
   * Negative for PRECEDING, infinite for UNBOUNDED, and 0 for CURRENT ROW. It counts rows, or else the units of the sort
   * key: microseconds for a time, with 31 days for a month.
   */
  readonly offset: number;
  /**
   * Set in a RANGE with a distance. Both read the sort key as column 0, and have one type. Another row's `key` is
   * compared with the current row's `edge`.
   */
  readonly distance?: { readonly key: Expr; readonly edge: Expr };
}

/** Whether the function's result for a row depends on rows however far after it. */
export function needsWholePartition(call: OverFunction): boolean {
  if (call.kind === 'ranking') return ['percent_rank', 'cume_dist', 'ntile'].includes(call.name);
  return call.name !== 'lead' && call.frame.end.offset === Infinity;
}

/**
 * How an aggregate follows its frame: by only adding rows, from the totals of blocks of rows, by counting each value, or
 * by reading the whole frame again for each row.
 */
export function frameMethodOf({ frame, call }: FrameAggregate): 'running' | 'blocks' | 'counts' | 'afresh' {
  if (frame.start.offset === -Infinity) return 'running';
  if (call.aggregator.inSlices ?? call.aggregator.mergesInOrder) return 'blocks';
  return call.name === 'count' && call.distinct && call.args.length === 1 ? 'counts' : 'afresh';
}

export function looksAhead(call: OverFunction): boolean {
  return call.kind === 'ranking' ? needsWholePartition(call) : call.frame.end.offset > 0;
}

/** How far functions look from a row, where the rows are in the order of an event time. */
export interface Reach {
  /** The most following rows that a frame counts. */
  readonly rowsAhead: number;
  /** The most event time that a RANGE looks ahead. */
  readonly aheadMs: number;
  /** No row depends on another across a longer gap in event time. */
  readonly longestGapMs: number;
}

export function reachOf(functions: readonly OverFunction[], slackMs: number): Reach {
  const frames = functions.flatMap((call) => (call.kind === 'ranking' ? [] : [call.frame]));
  const ranges = frames.filter(({ unit }) => unit === 'range');
  const spanMs = (micros: number): number => (micros > 0 ? Math.ceil(micros / MICROS_PER_MILLI) + slackMs : 0);
  const aheadMs = Math.max(0, ...ranges.map(({ end }) => spanMs(end.offset)));
  const behindMs = Math.max(0, ...ranges.map(({ start }) => spanMs(-start.offset)));
  return {
    rowsAhead: Math.max(0, ...frames.map(({ unit, end }) => (unit === 'rows' ? end.offset : 0))),
    aheadMs,
    longestGapMs: ranges.length === functions.length ? Math.max(aheadMs, behindMs) : Infinity,
  };
}
