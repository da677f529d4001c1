import type { SortKey } from '../../../query/expr.ts';
import type { OverFunction } from '../../../query/over.ts';
import type { Row, Value } from '../../../query/values.ts';
import type { SortedBag } from '../../../state/sorted/sorted-bag.ts';
import { isUnreadable } from '../../../query/errors.ts';
import type { StatefulContext } from '../../operator.ts';
import { type Cursors, OverFunctions } from '../../over/over-functions.ts';
import { type Partition, SORT_KEY } from '../../over/partition.ts';
import { type Reach, reachOf, type Span } from './frame-reach.ts';
import { PartitionView } from './partition-view.ts';
import { ResumePoints } from './resume-points.ts';

/** A row was added at this position, or removed from just before it. */
export interface Edit {
  readonly row: Row;
  readonly position: number;
  readonly weight: number;
}

/** Takes the result for the member at a position. It is undefined if there was an error. */
export type Report = (position: number, member: Row, result: Value | undefined, error?: unknown) => void;

/** One function of an OVER. */
export interface ResultColumn {
  /** Reports at least the results that the edits have changed. They are in order, and the bag has them already. */
  revise(bag: SortedBag<Row>, edits: readonly Edit[], report: Report): void;
  /** Frees what it keeps for a partition. */
  close(key: Row): void;
}

/** Works a function out again, for the rows of a partition whose frame holds an edit. */
export class OverColumn implements ResultColumn {
  readonly #function: OverFunctions;
  readonly #reach: Reach;
  readonly #rowOf: (member: Row) => Row;
  readonly #resumePoints: ResumePoints | undefined;

  constructor(
    call: OverFunction,
    order: readonly SortKey[],
    rowOf: (member: Row) => Row,
    context: StatefulContext,
    index: number,
  ) {
    this.#function = new OverFunctions({ functions: [call], order }, context.batch);
    this.#reach = reachOf(call, order, context.batch);
    this.#rowOf = rowOf;
    this.#resumePoints = this.#reach.isRunning
      ? new ResumePoints(context, `resume${index}`, this.#function)
      : undefined;
  }

  revise(bag: SortedBag<Row>, edits: readonly Edit[], report: Report): void {
    const view = new PartitionView(bag, (member) => this.#function.itemOf(this.#rowOf(member)));
    const resumePoints = this.#resumePoints;
    for (const [from, until] of this.#affected(view, edits)) {
      const resumed = resumePoints?.rewind(bag.key, from, bag.size);
      const start = resumed ? 0 : orElse(0, () => this.#reach.firstRead(view, from));
      const cursors: Cursors = resumed?.cursors ?? this.#function.begin();
      const slice: Partition = { size: view.size - start, at: (offset) => view.at(start + offset), notes: new Map() };
      for (let position = resumed?.position ?? (this.#reach.canSkip ? from : start); position < until; position++) {
        const note = (result: Value | undefined, error?: unknown): void => {
          if (isUnreadable(error)) throw error;
          if (position >= from) report(position, view.memberAt(position), result, error);
        };
        this.#function.evaluate(cursors, slice, position - start, {
          emit: (row) => note(row.at(-1)),
          fail: (_, error) => note(undefined, error),
        });
        resumePoints?.offer(bag.key, position + 1, bag.size, cursors);
      }
    }
  }

  close(key: Row): void {
    this.#resumePoints?.clear(key);
  }

  /** In order, and apart from each other. */
  #affected(view: PartitionView, edits: readonly Edit[]): Span[] {
    const spans = edits.map(({ row, position }) =>
      orElse<Span>([0, view.size], () => this.#reach.affected(view, position, this.#function.itemOf(row)[SORT_KEY])),
    );
    const merged: [number, number][] = [];
    for (const [from, until] of spans.sort(([a], [b]) => a - b)) {
      const last = merged.at(-1);
      if (last && from <= last[1]) last[1] = Math.max(last[1], Math.min(until, view.size));
      else merged.push([Math.max(0, from), Math.min(until, view.size)]);
    }
    return merged;
  }
}

/** The edge of a RANGE can overflow. All the rows are then read, and those that it concerns fail. */
function orElse<T>(fallback: T, find: () => T): T {
  try {
    return find();
  } catch (error) {
    if (isUnreadable(error)) throw error;
    return fallback;
  }
}
