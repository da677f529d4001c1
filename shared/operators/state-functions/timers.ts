import type { TimeMode } from '../../query/processor.ts';
import type { Row } from '../../query/values.ts';
import { forEachDue } from '../../state/due-chunks.ts';
import {
  ENDS_CODEC,
  idOf,
  KeyedCollections,
  type Link,
  LINK_CODEC,
  type Member,
} from '../../state/keyed-collections.ts';
import { type Entry, plainCodec, type StateTable, type Timer } from '../../state/state-table.ts';
import type { StatefulContext } from '../operator.ts';
import type { Times } from './logic.ts';

/**
 * A processor's timers. State: for each key a set of times, each an entry that is due at its time.
 *
 * Spark lists the due timers once in a batch, so a due timer that another timer sets waits for the next batch. That
 * also keeps a timer which always sets another from firing for ever. Such a timer is filed just ahead of the clock,
 * and noted in `postponed`, from where the next batch gives it back its time. The rest of a cut batch does not.
 */
export class Timers {
  readonly table: StateTable<Link>;
  readonly #context: StatefulContext;
  readonly #timer: Timer;
  readonly #shown: Times;
  readonly #times: KeyedCollections;
  readonly #postponed: StateTable<null>;
  #isFiring = false;

  constructor(context: StatefulContext, timeMode: TimeMode, shown: Times) {
    const timer = timerOf(timeMode, context);
    this.table = context.table({ name: 'timers', codec: LINK_CODEC, timer, bookkeeping: true });
    this.#context = context;
    this.#timer = timer;
    this.#shown = shown;
    this.#times = new KeyedCollections(
      this.table,
      context.table({ name: 'timerEnds', codec: ENDS_CODEC, bookkeeping: true }),
    );
    this.#postponed = context.table({
      name: 'postponed',
      codec: plainCodec(),
      timer: { clock: 'wholeBatchId', lagMs: 1 },
      bookkeeping: true,
    });
  }

  register(key: Row, timeMs: number): void {
    if (this.#times.find(key, timeMs)) return;
    const timer = this.#times.set(key, timeMs, null);
    if (!this.#isFiring || !this.#isReached(timeMs)) return this.table.schedule(timer, timeMs);
    const { batch } = this.#context;
    this.table.schedule(timer, batch[this.#timer.clock] - this.#timer.lagMs + 1);
    const note = this.#postponed.find(timer.key) ?? this.#postponed.insert(timer.key, null);
    this.#postponed.schedule(note, batch.wholeBatchId);
  }

  delete(key: Row, timeMs: number): void {
    const timer = this.#times.find(key, timeMs);
    if (timer) this.#times.remove(timer);
  }

  list(key: Row): number[] {
    const times = this.#times.all(key).map(timeOf);
    return times.sort((a, b) => a - b);
  }

  restorePostponed(): void {
    forEachDue(this.#postponed, (note) => {
      this.#postponed.remove(note);
      const timer = this.table.find(note.key);
      if (timer) this.table.schedule(timer, timeOf(timer));
    });
  }

  /** A timer is deleted after its call. It gets none if an earlier call has deleted it since it came due. */
  fire(due: Entry<unknown>, call: (key: Row, timeMs: number) => Row[]): Row[] {
    const timer = this.table.find(due.key);
    if (timer !== due) return [];
    this.#isFiring = true;
    const rows = call(timer.key.slice(0, 1), timeOf(timer));
    this.#isFiring = false;
    if (this.table.find(timer.key) === timer) this.#times.remove(timer);
    return rows;
  }

  /** With ordered rows, a call sees an earlier watermark than the batch's. A timer between the two gets its turn. */
  #isReached(timeMs: number): boolean {
    const shownMs = this.#timer.clock === 'watermarkMs' ? this.#shown.watermarkMs : undefined;
    return this.table.isDue(timeMs) && timeMs <= (shownMs ?? Infinity);
  }
}

function timerOf(timeMode: TimeMode, { batch, lagMs }: StatefulContext): Timer {
  if (timeMode !== 'eventTime') return { clock: 'processingTimeMs', lagMs: 0 };
  return {
    clock: 'watermarkMs',
    // Rows without a watermark stay at zero, even where another part of the query has one.
    get lagMs() {
      return lagMs ?? batch.watermarkMs;
    },
  };
}

const timeOf = (timer: Member): number => idOf(timer) as number;
