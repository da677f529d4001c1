import TinyQueue from 'tinyqueue';

export interface Timed {
  /** When it is due, if ever. */
  dueMs: number | undefined;
  /** The time that it is filed under, which is never after `dueMs`. */
  filedMs: number | undefined;
}

/**
 * Finds what is due without looking at the rest. Putting an item off, which every event of a session does, costs
 * nothing: it is filed anew only when its old time comes up.
 */
export class DueQueue<Item extends Timed> {
  readonly #times = new TinyQueue<number>();
  /** By the distance from the first time that was filed, as small integers are the quickest keys. */
  readonly #filed = new Map<number, Item[]>();
  #originMs: number | undefined;

  schedule(item: Item, dueMs: number | undefined): void {
    item.dueMs = dueMs;
    if (dueMs === undefined || (item.filedMs !== undefined && item.filedMs <= dueMs)) return;
    item.filedMs = dueMs;
    const others = this.#filed.get(this.#keyOf(dueMs));
    if (others) {
      others.push(item);
    } else {
      this.#filed.set(this.#keyOf(dueMs), [item]);
      this.#times.push(dueMs);
    }
  }

  /** Unschedules and gives the items that are due by `limitMs`, earliest first. */
  takeDue(limitMs: number): Item[] {
    const due: Item[] = [];
    for (let time = this.#times.peek(); time !== undefined && time <= limitMs; time = this.#times.peek()) {
      for (const item of this.#filed.get(this.#keyOf(time))!) {
        if (!this.#confirm(item, time)) continue;
        item.dueMs = item.filedMs = undefined;
        due.push(item);
      }
      this.#dropEarliest();
    }
    return due;
  }

  earliestMs(): number | undefined {
    for (let time = this.#times.peek(); time !== undefined; time = this.#times.peek()) {
      const items = this.#filed.get(this.#keyOf(time))!;
      for (; items.length > 0; items.pop()) if (this.#confirm(items.at(-1)!, time)) return time;
      this.#dropEarliest();
    }
    return undefined;
  }

  /** Whether an item filed under `time` is really due then. One that was put off is filed anew. */
  #confirm(item: Item, time: number): boolean {
    if (item.filedMs !== time) return false;
    if (item.dueMs === time) return true;
    item.filedMs = undefined;
    this.schedule(item, item.dueMs);
    return false;
  }

  #dropEarliest(): void {
    this.#filed.delete(this.#keyOf(this.#times.pop()!));
  }

  #keyOf(timeMs: number): number {
    return timeMs - (this.#originMs ??= timeMs);
  }
}
