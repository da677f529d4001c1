/**
 * The result of receive calls that were made at the same time. If they brought no message, the send times are infinite.
 */
export interface Wave {
  readonly startedAtMs: number;
  readonly endedAtMs: number;
  readonly oldestSentMs: number;
  readonly newestSentMs: number;
  /** The calls brought far fewer messages than they could have, so the queue holds few. */
  readonly isShallow: boolean;
}

/** Since `testedAtMs`, polling has brought no message that was sent before `frontierMs`. */
export interface Evidence {
  readonly frontierMs: number;
  readonly testedAtMs: number;
}

// A message that has waited this long is part of a backlog, in which SQS may deliver in any order.
const BACKLOG_AGE_MS = 60_000;
/** How long a message may take to show in its queue. */
export const ARRIVAL_MS = 2000;
/** A wave counts for no more than this, so that a frozen invocation gains nothing by the time it slept. */
export const LONGEST_WAVE_MS = 1250;
export const FEWEST_WAVES = 3;

/**
 * Gathers the evidence for a frontier. SQS cannot say that it holds nothing sent before a time, and under steady
 * traffic no poll comes back empty. So when the queue looks shallow, this picks a candidate time, and measures for how
 * long polling brings no message that was sent before it.
 */
export class QuietStretch {
  /** The candidate for the frontier. */
  #beforeMs: number | undefined;
  #newestSentMs: number;
  #lastWave: Wave | undefined;
  #startedAtMs = 0;
  #quietMs = 0;
  #waves = 0;

  /** `newestSentMs` is that of a message that an earlier trigger has received. */
  constructor(newestSentMs = -Infinity) {
    this.#newestSentMs = newestSentMs;
  }

  observe(wave: Wave): void {
    const durationMs = wave.endedAtMs - (this.#lastWave?.endedAtMs ?? wave.startedAtMs);
    this.#lastWave = wave;
    this.#newestSentMs = Math.max(this.#newestSentMs, wave.newestSentMs);
    if (wave.oldestSentMs < wave.endedAtMs - BACKLOG_AGE_MS) this.reset();
    if (wave.isShallow) this.#beforeMs ??= Math.max(this.#newestSentMs + 1, wave.startedAtMs - ARRIVAL_MS);

    if (this.#beforeMs === undefined || wave.oldestSentMs < this.#beforeMs) {
      this.#restart();
    } else {
      if (this.#waves === 0) this.#startedAtMs = wave.startedAtMs;
      this.#waves += 1;
      this.#quietMs += Math.min(durationMs, LONGEST_WAVE_MS);
    }
  }

  /** A message that was sent before this time would end the stretch. */
  stragglersBefore(nowMs: number): number {
    return Math.max(this.#beforeMs ?? -Infinity, nowMs - BACKLOG_AGE_MS);
  }

  /** Returns nothing until the stretch has lasted `quietMs`. */
  evidence(quietMs: number): Evidence | undefined {
    const isLongEnough = this.#quietMs >= quietMs && this.#waves >= FEWEST_WAVES;
    if (this.#beforeMs === undefined || !isLongEnough || !this.#lastWave?.isShallow) return undefined;
    return { frontierMs: this.#beforeMs, testedAtMs: this.#startedAtMs };
  }

  reset(): void {
    this.#beforeMs = undefined;
    this.#restart();
  }

  #restart(): void {
    this.#quietMs = 0;
    this.#waves = 0;
  }
}
