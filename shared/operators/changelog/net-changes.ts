import type { Row } from '../../query/values.ts';
import { exactText } from './exact.ts';

/** A row, with how many copies of it were added, or were retracted if that is negative. */
export interface NetChange {
  readonly row: Row;
  weight: number;
}

/** Adds up the changes of one batch, so that an addition and a retraction of the same row cancel. */
export class NetChanges {
  #changes = new Map<string, NetChange>();

  add(row: Row, weight: number): void {
    const text = exactText(row);
    const known = this.#changes.get(text);
    if (!known) this.#changes.set(text, { row, weight });
    else if ((known.weight += weight) === 0) this.#changes.delete(text);
  }

  /** Gives the changes that did not cancel, and starts anew. */
  take(): NetChange[] {
    const changes = [...this.#changes.values()];
    this.#changes = new Map();
    return changes;
  }
}
