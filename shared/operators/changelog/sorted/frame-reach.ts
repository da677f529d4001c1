// Which rows an edit of a partition can affect, and which rows must be read to work those out.
import type { Environment, SortKey } from '../../../query/expr.ts';
import type { OverFunction, WindowFrame } from '../../../query/over.ts';
import type { Row } from '../../../query/values.ts';
import { comparerTo } from '../../over/frame-bounds.ts';
import { FIRST_INPUT, SORT_KEY } from '../../over/partition.ts';
import type { PartitionView } from './partition-view.ts';

/** Positions from the first up to the second. They may lie outside the partition. */
export type Span = readonly [from: number, until: number];

export interface Reach {
  /** For a row with this sort key that was added at the position, or removed from just before it. */
  affected(view: PartitionView, position: number, sortKey: Row): Span;
  /** The first position that the row at `position`, or any after it, depends on. */
  firstRead(view: PartitionView, position: number): number;
  /** Whether the function can start at a row without having given results for the rows that it reads before it. */
  readonly canSkip?: boolean;
  /** Each row depends on all before it, but not on all after it. */
  readonly isRunning?: boolean;
}

export function reachOf(call: OverFunction, order: readonly SortKey[], environment: Environment): Reach {
  if (call.kind === 'ranking') return { affected: () => [0, Infinity], firstRead: () => 0 };
  const { frame } = call;
  if (call.kind === 'value' && call.ignoreNulls && call.name !== 'nth_value') return pastNulls(call.nth);
  return {
    ...(frame.unit === 'rows' ? byCount(frame) : bySortKey(frame, order, environment)),
    canSkip: true,
    isRunning: frame.start.offset === -Infinity && frame.end.offset < Infinity,
  };
}

function byCount({ start, end }: WindowFrame): Reach {
  const [behind, ahead] = [Math.max(0, -start.offset), Math.max(0, end.offset)];
  return {
    affected: (_, position) => [position - ahead, position + behind + 1],
    firstRead: (_, position) => Math.max(0, position - behind),
  };
}

function bySortKey({ start, end }: WindowFrame, order: readonly SortKey[], environment: Environment): Reach {
  const [toStart, toEnd] = [start, end].map((bound) =>
    Number.isFinite(bound.offset) ? comparerTo(bound, order, environment) : undefined,
  );
  return {
    affected: (view, position, sortKey) => [
      Math.min(position, toEnd ? view.countWhile((current) => toEnd(current)(sortKey) > 0) : 0),
      Math.max(position + 1, toStart ? view.countWhile((current) => toStart(current)(sortKey) >= 0) : Infinity),
    ],
    firstRead(view, position) {
      if (!toStart || position >= view.size) return 0;
      const sideOf = toStart(view.at(position)[SORT_KEY]);
      return Math.min(
        position,
        view.countWhile((other) => sideOf(other) < 0),
      );
    },
  };
}

/** With IGNORE NULLS, `lead` looks as far as the nth value after a row. For `lag`, `nth` is negative. */
function pastNulls(nth: number): Reach {
  /** The position of the `count`th value from `from` on, in a direction, or that of the partition's last row that way. */
  function seek(view: PartitionView, from: number, step: 1 | -1, count: number): number {
    let position = from;
    for (let found = 0; position >= 0 && position < view.size; position += step) {
      if (view.at(position)[FIRST_INPUT] !== null && ++found === count) break;
    }
    return Math.max(0, position);
  }
  if (nth > 0) return { affected: (view, at) => [seek(view, at - 1, -1, nth), at + 1], firstRead: (_, at) => at };
  return {
    affected: (view, at) => [at, seek(view, at + 1, 1, -nth) + 1],
    firstRead: (view, at) => seek(view, at - 1, -1, -nth),
  };
}
