// Aggregates over frames. No value is ever subtracted, so a sum of doubles cannot drift as its frame moves.
import type { AggregateCall } from '../../query/expr.ts';
import { identityText } from '../../query/identity.ts';
import { frameMethodOf, type FrameAggregate } from '../../query/over.ts';
import type { Row, Value } from '../../query/values.ts';
import { BlockTotals, type Fold, type Middle } from './block-totals.ts';
import type { FrameBounds } from './frame-bounds.ts';
import type { Evaluation, Partition } from './partition.ts';

interface Cursor<State> {
  start: number;
  end: number;
  state: State;
  /** The result for this frame, which rows that tie share. It is not stored. */
  result?: Value | undefined;
}

/** How an aggregate follows its frame. */
interface Method<State> {
  initial(): State;
  /** Gives the state for the new frame. The cursor still has the old one. */
  move(cursor: Cursor<State>, partition: Partition, start: number, end: number): State;
  result(cursor: Cursor<State>, partition: Partition): Value;
  save?(state: State, whole: boolean): Value;
  load?(state: State, saved: Value): State;
}

/** `input` is the place of the aggregate's input in an item. With a FILTER, it is a list of that value or of none. */
export function frameAggregate(call: FrameAggregate, bounds: FrameBounds, input: number): Evaluation<Cursor<unknown>> {
  const method = methodFor(call, input);
  return {
    begin: () => ({ start: 0, end: 0, state: method.initial() }),
    valueAt(cursor, partition, position) {
      const start = bounds.start(partition, position, cursor.start);
      const end = bounds.end(partition, position, cursor.end);
      if (start !== cursor.start || end !== cursor.end) {
        cursor.state = method.move(cursor, partition, start, end);
        cursor.start = start;
        cursor.end = end;
        cursor.result = undefined;
      }
      if (cursor.result === undefined) cursor.result = method.result(cursor, partition);
      return cursor.result;
    },
    isReady: (_, partition, position) => bounds.isFull(partition, position),
    oldestNeeded: ({ start, end }) => (bounds.isRunning ? end : Math.min(start, end)),
    end(cursor, partition) {
      method.move(cursor, partition, cursor.end, cursor.end);
    },
    save: ({ start, end, state }, whole) => [start, end, method.save ? method.save(state, whole) : state],
    load(cursor, saved) {
      const [start, end, state] = saved as [number, number, Value];
      return { start, end, state: method.load ? method.load(cursor.state, state) : state };
    },
  };
}

function methodFor(aggregate: FrameAggregate, input: number): Method<unknown> {
  const { aggregator, filter } = aggregate.call;
  const adder = aggregator.inSlices ?? aggregator;
  const inputAt = (partition: Partition, position: number): Value | undefined => {
    const value = partition.at(position)[input] as Value;
    return filter ? (value as Row)[0] : value;
  };
  const fold: Fold = (state, partition, start, end) => {
    for (let position = start; position < end; position++) {
      const value = inputAt(partition, position);
      if (value !== undefined) state = adder.add(state, value);
    }
    return state;
  };
  switch (frameMethodOf(aggregate)) {
    case 'running':
      return running(aggregate.call, fold);
    case 'blocks':
      return byBlocks(aggregate.call, new BlockTotals(aggregator, fold, `${input}`));
    case 'counts':
      return byCounts(inputAt, `${input}`);
    case 'afresh':
      return afresh(aggregate.call, fold);
  }
}

function running({ aggregator }: AggregateCall, fold: Fold): Method<unknown> {
  return {
    ...aggregator,
    move: (cursor, partition, _, end) => fold(cursor.state, partition, cursor.end, end),
    result: ({ state }) => aggregator.result(state),
  };
}

function byBlocks({ aggregator }: AggregateCall, totals: BlockTotals): Method<Middle> {
  return {
    initial: () => [0, 0, null],
    move: ({ state }, partition, start, end) => totals.middleOf(state, partition, start, end),
    result: ({ state, start, end }, partition) => aggregator.result(totals.total(state, partition, start, end)),
  };
}

/** `count(DISTINCT x)`, with a note of how often each value is in the frame. */
function byCounts(inputAt: (partition: Partition, position: number) => Value | undefined, id: string): Method<number> {
  /** Returns the change in the number of different values. */
  function count(partition: Partition, start: number, end: number, by: number): number {
    let change = 0;
    for (let position = start; position < end; position++) {
      const value = inputAt(partition, position) ?? null;
      if (value === null) continue;
      const name = `${id}=${identityText(value)}`;
      const before = (partition.notes.get(name) ?? 0) as number;
      if (before + by === 0) partition.notes.delete(name);
      else partition.notes.set(name, before + by);
      change += Math.sign(before + by) - Math.sign(before);
    }
    return change;
  }
  return {
    initial: () => 0,
    move: (old, partition, start, end) =>
      old.state +
      count(partition, Math.max(old.end, start), end, 1) +
      count(partition, old.start, Math.min(old.end, start), -1),
    result: ({ state }) => state,
  };
}

function afresh({ aggregator }: AggregateCall, fold: Fold): Method<null> {
  return {
    initial: () => null,
    move: () => null,
    result: ({ start, end }, partition) => aggregator.result(fold(aggregator.initial(), partition, start, end)),
  };
}
