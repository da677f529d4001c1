import { compile } from '../../expressions/compile.ts';
import { comparatorFor } from '../../expressions/ordering.ts';
import { orderBy } from '../../expressions/row-order.ts';
import type { Environment, SortKey } from '../../query/expr.ts';
import type { FrameBound, WindowFrame } from '../../query/over.ts';
import type { Row } from '../../query/values.ts';
import { type Partition, SORT_KEY } from './partition.ts';

/** Finds where a row's frame starts or ends. It goes on from the answer for the row before, as frames only advance. */
type Seek = (partition: Partition, position: number, previous: number) => number;

/** A frame is the positions from `start` up to, but not including, `end`. It is empty if `end` is not after `start`. */
export class FrameBounds {
  readonly start: Seek;
  readonly end: Seek;
  /** The frame starts with the partition, so no row ever leaves it. */
  readonly isRunning: boolean;
  readonly #rowsAhead: number;

  constructor({ unit, start, end }: WindowFrame, order: readonly SortKey[], environment: Environment) {
    const seek = (bound: FrameBound, isEnd: boolean): Seek =>
      unit === 'rows' || !Number.isFinite(bound.offset)
        ? byCount(bound.offset + (isEnd ? 1 : 0))
        : bySortKey(comparerTo(bound, order, environment), isEnd);
    this.start = seek(start, false);
    this.end = seek(end, true);
    this.isRunning = start.offset === -Infinity;
    this.#rowsAhead = unit === 'rows' ? end.offset : 0;
  }

  /** Whether all the following rows that the frame counts are there. */
  isFull(partition: Partition, position: number): boolean {
    return position + this.#rowsAhead < partition.size;
  }
}

function byCount(offset: number): Seek {
  return ({ size }, position) => Math.min(Math.max(position + offset, 0), size);
}

/** Given the current row's sort key, gives a function that says on which side of the bound another sort key lies. */
type Comparer = (current: Row) => (other: Row) => number;

function bySortKey(comparer: Comparer, includesTies: boolean): Seek {
  return (partition, position, previous) => {
    const compare = comparer(partition.at(position)[SORT_KEY]);
    let found = previous;
    for (; found < partition.size; found++) {
      const side = compare(partition.at(found)[SORT_KEY]);
      if (side > 0 || (side === 0 && !includesTies)) break;
    }
    return found;
  };
}

export function comparerTo({ distance }: FrameBound, order: readonly SortKey[], environment: Environment): Comparer {
  const compareKeys = orderBy(order);
  if (!distance) return (current) => (other) => compareKeys(other, current);
  const keyOf = compile(distance.key, environment);
  const edgeOf = compile(distance.edge, environment);
  const compare = comparatorFor(distance.key.type);
  const direction = order[0]!.descending ? -1 : 1;
  return (current) => {
    const edge = edgeOf(current);
    // A null is at no distance from other nulls, and out of reach of any value.
    return (other) =>
      edge === null || other[0] === null ? compareKeys(other, current) : direction * compare(keyOf(other), edge);
  };
}
