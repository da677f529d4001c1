import type { WantedFrontier } from '../../store/lease.ts';
import type { FrontierMark } from '../../store/log.ts';
import { MISSED_POLL_FACTOR, MOST_IN_FLIGHT } from '../intake/poller.ts';
import { ARRIVAL_MS, FEWEST_WAVES, LONGEST_WAVE_MS } from '../intake/quiet-stretch.ts';

/**
 * The listener's evidence for one frontier. A peek shows a single message, which says nothing about the others. So
 * only the time counts in which peeks have waited at a queue that showed none.
 */
export class QuietTest {
  readonly wanted: WantedFrontier;
  /** Set once the test has passed. */
  mark: FrontierMark | undefined;
  readonly #frontierMs: number;
  readonly #quietMs: number;
  #testedAtMs: number | undefined;
  #waitedMs = 0;
  #peeks = 0;

  constructor(wanted: WantedFrontier, quietMs: number, nowMs: number) {
    this.wanted = wanted;
    this.#frontierMs = Math.max(wanted.frontierMs, nowMs - ARRIVAL_MS);
    this.#quietMs = quietMs;
  }

  get isLongEnough(): boolean {
    return this.#waitedMs >= this.#quietMs && this.#peeks >= FEWEST_WAVES;
  }

  /** `sentAtMs` is that of the message that ended the peek, if one did. */
  observe(startedAtMs: number, endedAtMs: number, sentAtMs = Infinity): void {
    if (sentAtMs < this.#frontierMs) {
      [this.#testedAtMs, this.#waitedMs, this.#peeks] = [undefined, 0, 0];
    } else {
      this.#testedAtMs ??= startedAtMs;
      this.#waitedMs += Math.min(endedAtMs - startedAtMs, LONGEST_WAVE_MS);
      this.#peeks += 1;
    }
  }

  /** Passes a test that is long enough, unless SQS's own counts cast doubt on it. */
  conclude({ visible, inFlight }: { readonly visible: number; readonly inFlight: number }): void {
    const mayHaveMissed = visible > 0 && this.#waitedMs < this.#quietMs * MISSED_POLL_FACTOR;
    if (mayHaveMissed || inFlight >= MOST_IN_FLIGHT || this.#testedAtMs === undefined) return;
    this.mark = { source: this.wanted.source, frontierMs: this.#frontierMs, testedAtMs: this.#testedAtMs };
  }
}
