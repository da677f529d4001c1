import { detach } from '../codec/detach.ts';
import type { Row, Value } from '../query/values.ts';
import { appendedItemsCodec, type AppendedItems } from '../state/appended-items.ts';
import { forEachDue } from '../state/due-chunks.ts';
import type { Entry, StateTable } from '../state/state-table.ts';
import { lateness, reachedAtMs } from './event-time.ts';
import type { Intake, Ledger } from './ledger.ts';
import { type StatefulContext, watermarkTimer } from './operator.ts';

type Visit<Item> = (key: Row, items: Item[], timeMs: number) => void;

const NO_TIME = 'Its event time is null, so it has no place in the order of its key.';

/**
 * Puts each key's rows in event-time order, across batches. A row waits until the watermark reaches its time, because
 * only then can no earlier row still come. State: the waiting items of each key and millisecond, due at that time. So a
 * new row rewrites no other, a busy key can spill, and a step can stop between any two milliseconds.
 */
export class EventTimeOrder<Item extends Row> {
  readonly #ledger: Ledger;
  readonly #compare: (a: Item, b: Item) => number;
  readonly #whyLate: (time: Value) => string | undefined;
  readonly #waiting: StateTable<AppendedItems<Item>>;
  readonly #take: Intake<Item>;

  /** `compare` orders the items of one millisecond. Those that tie keep their order of arrival. */
  constructor(context: StatefulContext, compare: (a: Item, b: Item) => number) {
    const waiting = context.table({
      name: 'waiting',
      codec: appendedItemsCodec<Item>(),
      timer: watermarkTimer(context),
    });
    this.#ledger = context.ledger;
    this.#compare = compare;
    this.#whyLate = lateness(context);
    this.#waiting = waiting;
    this.#take = context.ledger.intake((timedKey, item: Item) => {
      const entry = waiting.find(timedKey) ?? waiting.insert(timedKey, { items: [], saved: 0 });
      waiting.touch(entry, entry.value.items.push(detach(item)));
      waiting.schedule(entry, timedKey.at(-1) as number);
    });
  }

  /** Whether the key belongs to this partition. */
  owns(key: Row): boolean {
    return this.#waiting.owns(key);
  }

  /** `time` is a timestamp or a window, and `bytes` the item's size. A row that is late or has no time is set aside. */
  add(key: Row, time: Value, item: Item, bytes: number): void {
    const timeMs = reachedAtMs(time);
    if (timeMs === undefined) return this.#ledger.reject(NO_TIME);
    const isOwned = this.owns(key);
    const late = this.#whyLate(time);
    if (late) this.#ledger.late(late, isOwned);
    else this.#take(isOwned, [...key, timeMs], item, bytes);
  }

  /**
   * Gives the items that the watermark has reached: all those of a key and a millisecond together, and the earliest
   * first. Call it before taking any other due entries, which then come due only once every item has been given.
   */
  release(visit: Visit<Item>): void {
    forEachDue(this.#waiting, (entry) => this.#give(entry, visit));
  }

  /** Like `release`, for one key and millisecond, so that timers can fire in between. Gives whether any was due. */
  releaseNext(visit: Visit<Item>): boolean {
    const [entry] = this.#waiting.takeDue(1);
    if (entry) this.#give(entry, visit);
    return entry !== undefined;
  }

  /** The time of the items that come next, due or not. */
  earliestMs(): number {
    return this.#waiting.earliestMs();
  }

  #give(entry: Entry<AppendedItems<Item>>, visit: Visit<Item>): void {
    const { key, value } = entry;
    this.#waiting.remove(entry);
    visit(key.slice(0, -1), value.items.sort(this.#compare), key.at(-1) as number);
  }
}
