import { copyStorable } from '../../../codec/storable.ts';
import type { Row, Value } from '../../../query/values.ts';
import { SortedBags } from '../../../state/sorted/sorted-bags.ts';
import type { StatefulContext } from '../../operator.ts';
import type { Cursors, OverFunctions } from '../../over/over-functions.ts';

/** The saved cursors of a function that has worked out the rows before `position`. */
type Point = readonly [position: number, saved: Value];

const SMALLEST_GAP = 16;

/**
 * Lets a running aggregate go on from near a change, and not from the start of its partition. State: for each partition,
 * a few points that thin out with their distance from its end. So going back to one costs about as much as working out
 * the rows after the change, which is needed anyway.
 */
export class ResumePoints {
  readonly #points: SortedBags<Point>;
  readonly #function: OverFunctions;

  constructor(context: StatefulContext, name: string, running: OverFunctions) {
    this.#points = new SortedBags(context, { name, compare: (a, b) => a[0] - b[0], bookkeeping: true });
    this.#function = running;
  }

  /** Gives the last point that a change at `position` leaves valid, and drops those after it. */
  rewind(key: Row, position: number, size: number): { position: number; cursors: Cursors } {
    const bag = this.#points.of(key);
    const points = bag.slice();
    const last = points.findLast((point) => point[0] <= position);
    for (const point of points) if (point[0] > position || !isWorthKeeping(point[0], size)) bag.remove(point);
    if (!last) return { position: 0, cursors: this.#function.begin() };
    return { position: last[0], cursors: this.#function.load(copyOf(last[1])) };
  }

  offer(key: Row, position: number, size: number, cursors: Cursors): void {
    if (!isWorthKeeping(position, size)) return;
    const bag = this.#points.of(key);
    if (position > (bag.last?.[0] ?? 0)) bag.add([position, copyOf(this.#function.save(cursors, true))]);
  }

  clear(key: Row): void {
    this.#points.of(key).clear();
  }
}

/** The rounder a position is in binary, the further from the end it stays. */
function isWorthKeeping(position: number, size: number): boolean {
  const roundness = position & -position;
  return roundness >= SMALLEST_GAP && size - position <= 2 * roundness;
}

/** An aggregator goes on changing the state that it has saved or loaded. */
function copyOf(saved: Value): Value {
  return copyStorable(saved, 'state');
}
