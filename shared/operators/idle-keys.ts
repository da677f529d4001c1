import type { Row } from '../query/values.ts';
import { forEachDue } from '../state/due-chunks.ts';
import { type Entry, plainCodec, type StateTable, type Timer } from '../state/state-table.ts';
import { type StatefulContext, watermarkTimer } from './operator.ts';

/**
 * `stateTtl`: finds the entries of a table whose key has had no event for that long. Time is event time where the
 * input has a watermark, and processing time where it has none. State: for each key, a timer set to its last event.
 */
export class IdleKeys<T> {
  readonly #entries: StateTable<T>;
  readonly #context: StatefulContext;
  readonly #lastSeen: StateTable<null>;
  readonly #remove: (entry: Entry<T>) => void;

  /** `remove` is for entries that take more than their table to forget. */
  static of<T>(
    entries: StateTable<T>,
    context: StatefulContext,
    remove = (entry: Entry<T>): void => entries.remove(entry),
  ): IdleKeys<T> | undefined {
    return context.query.stateTtlMs === undefined ? undefined : new IdleKeys(entries, context, remove);
  }

  private constructor(entries: StateTable<T>, context: StatefulContext, remove: (entry: Entry<T>) => void) {
    this.#remove = remove;
    this.#entries = entries;
    this.#context = context;
    this.#lastSeen = context.table({
      name: 'lastSeen',
      codec: plainCodec(),
      timer: idleTimer(context),
      bookkeeping: true,
    });
  }

  /**
   * Records an event for the key. Call this before looking up the key's entry, because it removes an expired one. Where
   * events come in order, give the event's time: a long gap then expires the key even inside one batch.
   */
  see(key: Row, orderedMs?: number): void {
    const timeMs = orderedMs ?? timeOfEvent(this.#context);
    if (timeMs === undefined) return;
    const entry = this.#lastSeen.find(key) ?? this.#lastSeen.insert(key, null);
    const hasExpired = orderedMs === undefined ? this.#expiredBetweenBatches(entry) : this.isIdleAt(key, orderedMs);
    const stale = hasExpired && this.#entries.find(key);
    if (stale) this.#remove(stale);
    this.#lastSeen.schedule(entry, Math.max(this.#lastSeen.dueMsOf(entry) ?? -Infinity, timeMs));
  }

  /** Whether the key has by then had no event for longer than `stateTtl`. */
  isIdleAt(key: Row, timeMs: number): boolean {
    const entry = this.#lastSeen.find(key);
    const seenMs = (entry && this.#lastSeen.dueMsOf(entry)) ?? Infinity;
    return timeMs - seenMs > this.#context.query.stateTtlMs!;
  }

  /** Stops tracking a key whose entry was removed for another reason. */
  forget(key: Row): void {
    const entry = this.#lastSeen.find(key);
    if (entry) this.#lastSeen.remove(entry);
  }

  /** Gives each expired entry to `drop`, which removes it. They may be large, so a step can stop between two chunks. */
  expire(drop: (entry: Entry<T>) => void = this.#remove): void {
    // The end of the input closes windows. It does not mean that time has passed.
    if (this.#context.batch.inputEndedAtMs !== undefined) return;
    this.#adoptOlderEntries();
    forEachDue(this.#lastSeen, (idle) => {
      this.#lastSeen.remove(idle);
      const entry = this.#entries.find(idle.key);
      if (entry) drop(entry);
      this.#context.onIdle?.(idle.key);
    });
  }

  /** Processing time, unlike the watermark, advances between batches, so a key can expire while no batch runs. */
  #expiredBetweenBatches(entry: Entry<null>): boolean {
    const { batch, query, lagMs } = this.#context;
    const seenMs = this.#lastSeen.dueMsOf(entry) ?? Infinity;
    return lagMs === undefined && seenMs + query.stateTtlMs! <= batch.silentUntilMs;
  }

  /**
   * Entries that were made before the query had a `stateTtl`, or before its first watermark, count as seen now. Where
   * they have spilled, dating them all takes several batches.
   */
  #adoptOlderEntries(): void {
    if (this.#lastSeen.size >= this.#entries.size || timeOfEvent(this.#context) === undefined) return;
    this.#entries.forSome(({ key }) => {
      if (!this.#lastSeen.find(key)) this.see(key);
    });
  }
}

/** For timers that are set to a key's last event. */
export function idleTimer(context: StatefulContext): Timer {
  const ttlMs = context.query.stateTtlMs!;
  return watermarkTimer(context, ttlMs) ?? { clock: 'processingTimeMs', lagMs: ttlMs };
}

/** An event older than the watermark is dated at the watermark, so that its key does not expire on arrival. */
export function timeOfEvent({ batch, ledger, lagMs }: StatefulContext): number | undefined {
  if (lagMs === undefined) return batch.processingTimeMs;
  const watermarkMs = batch.inputEndedAtMs ?? batch.watermarkMs - lagMs;
  if (ledger.eventTimeMs !== undefined) return Math.max(ledger.eventTimeMs, watermarkMs);
  return watermarkMs > 0 ? watermarkMs : undefined;
}
