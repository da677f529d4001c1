import type { Row } from '../query/values.ts';
import { forEachDue } from '../state/due-chunks.ts';
import { type Entry, plainCodec, type StateTable } from '../state/state-table.ts';
import type { Emit, StatefulContext } from './operator.ts';

type Held = readonly [changes: number, rows: readonly Row[]];

// The default wait for keys that may never close. Without it, their last value might never be emitted.
const LONGEST_WAIT_MS = 60_000;

/**
 * Holds a key's latest rows back until they have changed often enough, their time is up, or their window closes.
 * State: one entry for each key with rows held, timed from the first change that was held.
 */
export class EmitPolicy {
  readonly #emit: Emit;
  readonly #context: StatefulContext;
  readonly #held: StateTable<Held>;

  /** `keysClose` is true if the watermark will eventually release every key. */
  constructor(emit: Emit, context: StatefulContext, keysClose: boolean) {
    const { emit: policy } = context.query;
    // If a deploy has removed the policy, the rows that are still held are due at once.
    const waitMs = policy ? (policy.everyMs ?? (keysClose ? undefined : LONGEST_WAIT_MS)) : 0;
    this.#emit = emit;
    this.#context = context;
    this.#held = context.table({
      name: 'held',
      codec: plainCodec(),
      timer: waitMs === undefined ? undefined : { clock: 'processingTimeMs', lagMs: waitMs },
      bookkeeping: true,
    });
  }

  get isActive(): boolean {
    return this.#context.query.emit !== undefined || this.#held.size > 0;
  }

  heldFor(key: Row): readonly Row[] {
    return this.#held.find(key)?.value[1] ?? [];
  }

  offer(key: Row, rows: readonly Row[]): void {
    const entry = this.#held.find(key) ?? this.#held.insert(key, [0, []]);
    const changes = entry.value[0] + 1;
    entry.value = [changes, rows];
    this.#held.touch(entry);
    this.#held.schedule(entry, this.#held.dueMsOf(entry) ?? this.#context.batch.processingTimeMs);
    if (changes >= (this.#context.query.emit?.changes ?? Infinity)) this.#write(entry);
  }

  /** Emits the key's held rows now, because its state is being dropped and they are its last value. */
  release(key: Row): void {
    const entry = this.#held.size > 0 && this.#held.find(key);
    if (entry) this.#write(entry);
  }

  finish(): void {
    if (this.#context.batch.inputEndedAtMs === undefined) forEachDue(this.#held, (entry) => this.#write(entry));
    else this.#held.forEach((entry) => this.#write(entry));
  }

  #write(entry: Entry<Held>): void {
    this.#held.remove(entry);
    for (const row of entry.value[1]) this.#emit(row);
  }
}
