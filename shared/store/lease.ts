// Invariant: a lease is taken by compare-and-swap, and a holder that was replaced cannot release it. Leases only avoid
// wasted work. If two invocations both believe that they hold one, the heads still let only one of them commit.

import type { Clock } from '../aws/ports.ts';
import { Superseded } from '../aws/superseded.ts';
import { Head, type Versioned } from './head.ts';
import type { Table } from './table.ts';

/** The stored lease. Each acquisition raises its revision, which is how a holder notices that it was replaced. */
export interface LeaseRecord {
  /** When the holder plans to stop, and when it must have stopped. Both are 0 once the lease is released. */
  readonly stopsAtMs: number;
  readonly expiresAtMs: number;
  /** Until this time, messages that a holder received but did not log may still be invisible in their queue. */
  readonly hiddenUntilMs: number;
  /**
   * When a holder last finished housekeeping: extending log records that are still needed, and deleting unused blobs.
   */
  readonly tidiedAtMs: number;
  readonly releasedAtMs: number;
  /** Why the last holder failed. */
  readonly error?: string;
  /** What the last coordinator left for the listener, in a pipeline that has one. */
  readonly agenda?: Agenda;
}

/** The reasons, other than a new message, for which the listener is to start a trigger. */
export interface Agenda {
  /** When a timer fires, or when unfinished work can go on. */
  readonly dueAtMs?: number;
  readonly frontiers: readonly WantedFrontier[];
}

export interface WantedFrontier {
  readonly source: string;
  readonly frontierMs: number;
  /** Polling from this time on can show that the queue holds nothing that was sent before `frontierMs`. */
  readonly testFromMs: number;
}

export type LeaseNotes = Pick<LeaseRecord, 'hiddenUntilMs' | 'tidiedAtMs' | 'error' | 'agenda'>;

export interface LeaseTerms {
  readonly stopsAtMs: number;
  readonly expiresAtMs: number;
  /** Stored on acquiring, so that the next holder knows how long messages may stay invisible if this one crashes. */
  readonly hiddenUntilMs: number;
  /**
   * If the current holder plans to stop by this time, or its lease expires by then, `acquire` waits for it instead of
   * giving up.
   */
  readonly waitUntilMs: number;
}

/** An acquired lease. `notes` holds what the previous holder recorded. */
export interface HeldLease {
  readonly notes: LeaseNotes;
  /** The previous holder never released the lease. */
  readonly hasPredecessorDied: boolean;
  readonly isTakenOver: () => Promise<boolean>;
  /** Returns false if another invocation has taken the lease over. */
  release(notes: LeaseNotes): Promise<boolean>;
}

const NEVER_HELD: LeaseRecord = { stopsAtMs: 0, expiresAtMs: 0, hiddenUntilMs: 0, tidiedAtMs: 0, releasedAtMs: 0 };
const RETRY_MS = 1000;
// A holder may overrun its planned stop by this long, because it finishes its current batch.
const OVERRUN_MS = 15_000;

/** The coordinator drains into lane 0, so that lane's lease is also the coordinator's lease. */
export function laneLease(table: Table, clock: Clock, lane: number): Lease {
  return new Lease(table, clock, `lane/${lane}`);
}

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

  /** The revision rises when the lease is taken, and again when it is released. */
  readVersioned(): Promise<Versioned<LeaseRecord>> {
    return this.#head.read();
  }

  async isHeld(): Promise<boolean> {
    return (await this.read()).expiresAtMs > this.#clock.now();
  }

  /** Returns undefined if another invocation holds the lease. */
  async acquire({ waitUntilMs, ...terms }: LeaseTerms): Promise<HeldLease | undefined> {
    const free = await this.#whenFree(waitUntilMs);
    const held = free && (await this.#replace(free, { ...free.value, ...terms }));
    if (!held) return undefined;
    const { hiddenUntilMs, tidiedAtMs } = free.value;
    const release = async (notes: LeaseNotes): Promise<boolean> =>
      (await this.#replace(held, { ...NEVER_HELD, ...notes, releasedAtMs: this.#clock.now() })) !== undefined;
    const isTakenOver = async (): Promise<boolean> => (await this.#head.read()).revision !== held.revision;
    return {
      notes: { hiddenUntilMs, tidiedAtMs },
      hasPredecessorDied: free.value.expiresAtMs > 0,
      isTakenOver,
      release,
    };
  }

  async #whenFree(waitUntilMs: number): Promise<Versioned<LeaseRecord> | undefined> {
    for (;;) {
      const seen = await this.#head.read();
      const { stopsAtMs, expiresAtMs } = seen.value;
      const nowMs = this.#clock.now();
      if (expiresAtMs <= nowMs) return seen;
      const isStopping = stopsAtMs <= waitUntilMs && nowMs <= stopsAtMs + OVERRUN_MS;
      // A timeout of whole minutes ends just as a trigger fires, which would otherwise cost a minute after each crash.
      if (!isStopping && expiresAtMs > waitUntilMs) return undefined;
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
