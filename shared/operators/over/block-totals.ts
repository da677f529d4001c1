import type { Aggregator } from '../../query/expr.ts';
import type { Value } from '../../query/values.ts';
import type { Partition } from './partition.ts';

const SMALLEST_BLOCK = 16;

/** The part of a frame that whole blocks cover, and its total. It is empty if `end` is not after `start`. */
export type Middle = readonly [start: number, end: number, total: unknown];

/** Adds the rows at these positions to a state. */
export type Fold = (state: unknown, partition: Partition, start: number, end: number) => unknown;

/**
 * Aggregates a moving frame at a cost that hardly depends on its length. A block is 16, 32, 64 or more rows that start
 * at a multiple of their number. Its total is worked out once, and noted until the frame's start passes its own. A few
 * blocks cover the middle of any frame, which changes only once in 16 rows. The rows at either side are added singly.
 */
export class BlockTotals {
  readonly #aggregator: Aggregator;
  readonly #merger: Pick<Aggregator, 'merge'>;
  readonly #fold: Fold;
  readonly #id: string;

  /** `id` tells its notes from those of other functions. */
  constructor(aggregator: Aggregator, fold: Fold, id: string) {
    this.#aggregator = aggregator;
    this.#merger = aggregator.inSlices ?? aggregator;
    this.#fold = fold;
    this.#id = id;
  }

  middleOf(previous: Middle, partition: Partition, frameStart: number, frameEnd: number): Middle {
    const start = Math.ceil(frameStart / SMALLEST_BLOCK) * SMALLEST_BLOCK;
    const end = Math.floor(frameEnd / SMALLEST_BLOCK) * SMALLEST_BLOCK;
    if (start === previous[0] && end === previous[1]) return previous;
    this.#forget(previous, start, partition);
    let total = this.#aggregator.initial();
    for (let from = start; from < end;) {
      const size = sizesAt(from, end).at(-1)!;
      total = this.#merger.merge(total, this.#block(from, size, partition));
      from += size;
    }
    return [start, end, total];
  }

  total([from, until, middle]: Middle, partition: Partition, start: number, end: number): unknown {
    if (until <= from) return this.#rows(partition, start, end);
    const head = this.#merger.merge(this.#rows(partition, start, from), middle);
    return this.#merger.merge(head, this.#rows(partition, until, end));
  }

  #rows(partition: Partition, start: number, end: number): unknown {
    return this.#fold(this.#aggregator.initial(), partition, start, end);
  }

  #block(start: number, size: number, partition: Partition): unknown {
    const name = this.#nameOf(start, size);
    const noted = partition.notes.get(name);
    if (noted !== undefined) return noted;
    const half = size / 2;
    const total =
      size === SMALLEST_BLOCK
        ? this.#rows(partition, start, start + size)
        : this.#merger.merge(this.#block(start, half, partition), this.#block(start + half, half, partition));
    partition.notes.set(name, total as Value);
    return total;
  }

  #forget([start, end]: Middle, until: number, { notes }: Partition): void {
    for (let from = start; from < Math.min(until, end); from += SMALLEST_BLOCK) {
      for (const size of sizesAt(from, end)) notes.delete(this.#nameOf(from, size));
    }
  }

  #nameOf(start: number, size: number): string {
    return `${this.#id}:${start}+${size}`;
  }
}

/** The sizes of the blocks that start at `start` and reach no further than `end`, the smallest first. */
function sizesAt(start: number, end: number): number[] {
  const sizes: number[] = [];
  for (let size = SMALLEST_BLOCK; start % size === 0 && start + size <= end; size *= 2) sizes.push(size);
  return sizes;
}
