import type { Row } from '../../query/values.ts';
import { forEachDue } from '../../state/due-chunks.ts';
import { ENDS_CODEC, idOf, KeyedCollections, LINK_CODEC, type Member } from '../../state/keyed-collections.ts';
import { plainCodec, type StateTable, type Timer } from '../../state/state-table.ts';
import type { StatefulContext } from '../operator.ts';

/**
 * A processor's timers. State: for each key a set of times, each an entry that is due at its time.
 *
 * Spark lists the due timers once in a batch, so a due timer that another timer sets waits for the next batch. That
 * also keeps a timer which always sets another from firing for ever. Such a timer is filed just ahead of the clock,
 * and noted in `postponed`, from where the next batch gives it back its time. The rest of a cut batch does not.
 */
export class Timers {
  readonly #context: StatefulContext;
  readonly #timer: Timer;
  readonly #times: KeyedCollections;
  readonly #postponed: StateTable<null>;
  #isFiring = false;

  constructor(context: StatefulContext, timer: Timer) {
    this.#context = context;
    this.#timer = timer;
    this.#times = new KeyedCollections(
      context.table({ name: 'timers', codec: LINK_CODEC, timer, bookkeeping: true }),
      context.table({ name: 'timerEnds', codec: ENDS_CODEC, bookkeeping: true }),
    );
    this.#postponed = context.table({
      name: 'postponed',
      codec: plainCodec(),
      timer: { clock: 'wholeBatchId', lagMs: 1 },
      bookkeeping: true,
    });
  }

  owns(key: Row): boolean {
    return this.#times.members.owns(key);
  }

  register(key: Row, timeMs: number): void {
    if (this.#times.find(key, timeMs)) return;
    const { members } = this.#times;
    const timer = this.#times.set(key, timeMs, null);
    if (!this.#isFiring || !members.isDue(timeMs)) return members.schedule(timer, timeMs);
    const { batch } = this.#context;
    members.schedule(timer, batch[this.#timer.clock] - this.#timer.lagMs + 1);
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

  /** Calls `fire` for each due timer, earliest first. A timer is deleted after its call. */
  fireDue(fire: (key: Row, timeMs: number) => void): void {
    const { members } = this.#times;
    forEachDue(this.#postponed, (note) => {
      this.#postponed.remove(note);
      const timer = members.find(note.key);
      if (timer) members.schedule(timer, timeOf(timer));
    });
    const isSet = (timer: Member): boolean => members.find(timer.key) === timer;
    this.#isFiring = true;
    forEachDue(members, (timer) => {
      if (isSet(timer)) fire([timer.key[0]!], timeOf(timer));
      if (isSet(timer)) this.#times.remove(timer);
    });
    this.#isFiring = false;
  }
}

const timeOf = (timer: Member): number => idOf(timer) as number;
