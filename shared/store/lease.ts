import type { Clock } from '../aws/ports.ts';
import { Superseded } from '../aws/superseded.ts';
import { Head, type Versioned } from './head.ts';
import type { Table } from './table.ts';

/** Its revision is the epoch. A lease only saves wasted work: nothing is unsafe if two invocations both believe they hold it. */
export interface LeaseRecord {
  /** When the holder means to stop, and when it must have. Both are 0 once it is released. */
  readonly stopsAtMs: number;
  readonly expiresAtMs: number;
  /** Until then, messages that were received and not logged may be hidden in their queue. */
  readonly hiddenUntilMs: number;
  /** When a holder last looked after the log's expiry and the blobs that crashes left. */
  readonly tidiedAtMs: number;
  readonly releasedAtMs: number;
  /** Why the last holder failed. */
  readonly error?: string;
}

export type LeaseNotes = Pick<LeaseRecord, 'hiddenUntilMs' | 'tidiedAtMs' | 'error'>;

export interface LeaseTerms {
  readonly stopsAtMs: number;
  readonly expiresAtMs: number;
  /** Until when messages may be hidden, should the holder never release it. */
  readonly hiddenUntilMs: number;
  /** Wait for a holder that means to stop before this time. */
  readonly waitUntilMs: number;
}

/** What the last holder left, and the way to hand the lease on. */
export interface HeldLease {
  readonly notes: LeaseNotes;
  readonly isTakenOver: () => Promise<boolean>;
  /** Gives false where another invocation has taken it over. */
  release(notes: LeaseNotes): Promise<boolean>;
}

const NEVER_HELD: LeaseRecord = { stopsAtMs: 0, expiresAtMs: 0, hiddenUntilMs: 0, tidiedAtMs: 0, releasedAtMs: 0 };
const RETRY_MS = 1000;
// A holder finishes the batch in hand after it means to stop.
const OVERRUN_MS = 15_000;

export class Lease {
  readonly #head: Head<LeaseRecord>;
  readonly #clock: Clock;

  constructor(table: Table, clock: Clock, task: string) {
    this.#head = new Head(table, `lease/${task}`, NEVER_HELD);
    this.#clock = clock;
  }

  async read(): Promise<LeaseRecord> {
    return (await this.#head.read()).value;
  }

  async isHeld(): Promise<boolean> {
    return (await this.read()).expiresAtMs > this.#clock.now();
  }

  /** Gives nothing where another invocation holds it. */
  async acquire({ waitUntilMs, ...terms }: LeaseTerms): Promise<HeldLease | undefined> {
    const free = await this.#whenFree(waitUntilMs);
    const held = free && (await this.#replace(free, { ...free.value, ...terms }));
    if (!held) return undefined;
    const { hiddenUntilMs, tidiedAtMs } = free.value;
    const release = async (notes: LeaseNotes): Promise<boolean> =>
      (await this.#replace(held, { ...NEVER_HELD, ...notes, releasedAtMs: this.#clock.now() })) !== undefined;
    const isTakenOver = async (): Promise<boolean> => (await this.#head.read()).revision !== held.revision;
    return { notes: { hiddenUntilMs, tidiedAtMs }, isTakenOver, release };
  }

  async #whenFree(waitUntilMs: number): Promise<Versioned<LeaseRecord> | undefined> {
    for (;;) {
      const seen = await this.#head.read();
      const { stopsAtMs, expiresAtMs } = seen.value;
      const nowMs = this.#clock.now();
      if (expiresAtMs <= nowMs) return seen;
      if (stopsAtMs > waitUntilMs || nowMs > stopsAtMs + OVERRUN_MS) return undefined;
      await this.#clock.sleep(RETRY_MS);
    }
  }

  async #replace(seen: Versioned<LeaseRecord>, value: LeaseRecord): Promise<Versioned<LeaseRecord> | undefined> {
    try {
      return await this.#head.replace(seen, value);
    } catch (error) {
      if (error instanceof Superseded) return undefined;
      throw error;
    }
  }
}
