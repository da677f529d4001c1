// Invariant: an invocation writes nothing after its deadline. So whoever waits out one timeout, and the possible
// difference between clocks, knows that every invocation that was running at the start of the wait has ended.
import type { Clock } from '../aws/ports.ts';
import { SCHEDULE_MS } from '../query/trigger.ts';
import type { LeaseTerms } from '../store/lease.ts';
import type { Tuning } from './tuning.ts';

/** The time that is kept back to finish the current batch. */
const FINISH_MS = 25_000;
/** The time that is kept back to record how far publishing got, and to release the lease. */
const RELEASE_MS = 8000;
/** How long to wait for a lease whose holder is about to stop. */
const TAKE_OVER_MS = 20_000;
/** How far the clocks of two instances may differ. */
const CLOCK_SKEW_MS = 5000;

export interface TimeAllowed extends Pick<Tuning, 'visibilitySeconds' | 'isSoleWriter'> {
  /** What is left of this invocation's timeout. */
  readonly remainingMs: number;
  /** The function's whole timeout. */
  readonly timeoutMs: number;
  readonly triggerIntervalMs: number;
}

/** The times by which one invocation must wind down, in three stages. */
export class Deadlines {
  readonly startedAtMs: number;
  /** No batch begins after this time. */
  readonly stopsAtMs: number;
  /** No publishing or collecting goes on after this time. */
  readonly endsAtMs: number;
  /** Lambda ends the invocation at this time. */
  readonly timesOutAtMs: number;
  readonly #clock: Clock;
  readonly #allowed: TimeAllowed;

  constructor(clock: Clock, allowed: TimeAllowed) {
    const { remainingMs, triggerIntervalMs } = allowed;
    this.#clock = clock;
    this.#allowed = allowed;
    this.startedAtMs = clock.now();
    this.timesOutAtMs = this.startedAtMs + remainingMs;
    this.stopsAtMs = this.startedAtMs + workingMs(remainingMs, triggerIntervalMs);
    this.endsAtMs = this.timesOutAtMs - Math.min(RELEASE_MS, remainingMs / 8);
  }

  get mayBeginBatch(): boolean {
    return this.#clock.now() < this.stopsAtMs;
  }

  readonly isTimeUp = (): boolean => this.#clock.now() >= this.endsAtMs;

  get leaseTerms(): LeaseTerms {
    return {
      stopsAtMs: this.stopsAtMs,
      expiresAtMs: this.timesOutAtMs,
      hiddenUntilMs: this.visibleAgainAt(this.timesOutAtMs),
      waitUntilMs: Math.min(this.startedAtMs + TAKE_OVER_MS, this.stopsAtMs),
    };
  }

  /** The time by which SQS shows again a message that was received at `receivedAtMs` and never deleted. */
  visibleAgainAt(receivedAtMs: number): number {
    return receivedAtMs + this.#allowed.visibilitySeconds * 1000 + CLOCK_SKEW_MS;
  }

  /** The time by which every invocation that was running at `timeMs` has ended. */
  rivalsEndAfter(timeMs: number): number {
    const { isSoleWriter, timeoutMs } = this.#allowed;
    return isSoleWriter ? timeMs : timeMs + timeoutMs + CLOCK_SKEW_MS;
  }
}

/**
 * If its timeout allows, an invocation stops just as the next trigger fires, so that a backlog drains without a pause.
 */
function workingMs(remainingMs: number, triggerIntervalMs: number): number {
  const mostMs = remainingMs - Math.min(FINISH_MS, remainingMs / 3);
  const periodMs = Math.max(triggerIntervalMs, SCHEDULE_MS);
  return mostMs < periodMs ? mostMs : Math.floor(mostMs / periodMs) * periodMs;
}
