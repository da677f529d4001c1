// Invariant: the listener never hides, stores or deletes a message. Whatever happens to it, each message is still in
// its queue for the coordinator.
import type { Clock } from '../../aws/ports.ts';
import type { WantedFrontier } from '../../store/lease.ts';
import type { Queue } from '../intake/queue.ts';
import type { Tuning } from '../tuning.ts';
import { QuietTest } from './quiet-test.ts';

export interface WatchContext {
  readonly clock: Clock;
  readonly tuning: Pick<Tuning, 'pollSeconds' | 'quietMs'>;
  /** Called whenever a look at the queue has ended. */
  readonly onLooked: () => void;
}

/** The longest poll that SQS allows. */
export const LONG_POLL_SECONDS = 20;

const COUNT_EVERY_MS = 1000;
const RETRY_MS = 500;
const MOST_FAILURES = 5;

/** Watches one queue in the background, for a message and for the evidence of a frontier. */
export class QueueWatch {
  readonly source: string;
  hasMessages = false;
  test: QuietTest | undefined;
  /** Why the queue cannot be watched, if it has failed several times in a row. */
  error: unknown;
  readonly #context: WatchContext;
  readonly #queue: Queue;
  readonly #running = new Set<'wait' | 'test'>();
  #mayPeek: boolean | undefined;
  #failures = 0;

  constructor(context: WatchContext, source: string, queue: Queue) {
    this.#context = context;
    this.source = source;
    this.#queue = queue;
  }

  /** Tests for this frontier once its time has come. A test that is under way for the same reason goes on. */
  want(wanted: WantedFrontier | undefined): void {
    const { clock, tuning } = this.#context;
    if (!wanted || wanted.testFromMs > clock.now()) this.test = undefined;
    else if (wanted.testFromMs !== this.test?.wanted.testFromMs) {
      this.test = new QuietTest(wanted, tuning.quietMs, clock.now());
    }
  }

  /** Starts the looks that are needed and are not running yet. */
  look(): void {
    const { test } = this;
    if (this.hasMessages) return;
    this.#start('wait', () => this.#waitForMessage());
    if (test && !test.mark && this.#mayPeek) this.#start('test', () => this.#continue(test));
  }

  async #waitForMessage(): Promise<void> {
    // A peek counts as a receive, and a redrive policy dead-letters a message that has been received too often.
    if (this.#mayPeek === undefined) this.#mayPeek = !(await this.#queue.hasRedrivePolicy());
    else if (this.#mayPeek) await this.#peek(LONG_POLL_SECONDS);
    else if ((await this.#queue.depth()).visible > 0) this.hasMessages = true;
    else await this.#context.clock.sleep(COUNT_EVERY_MS);
  }

  async #continue(test: QuietTest): Promise<void> {
    const { clock, tuning } = this.#context;
    const startedAtMs = clock.now();
    const sentAtMs = await this.#peek(tuning.pollSeconds);
    test.observe(startedAtMs, clock.now(), sentAtMs);
    if (test.isLongEnough && sentAtMs === undefined) test.conclude(await this.#queue.depth());
  }

  async #peek(waitSeconds: number): Promise<number | undefined> {
    const sentAtMs = await this.#queue.peek(waitSeconds);
    if (sentAtMs !== undefined) this.hasMessages = true;
    return sentAtMs;
  }

  #start(kind: 'wait' | 'test', look: () => Promise<void>): void {
    if (this.#running.has(kind)) return;
    this.#running.add(kind);
    void this.#countingFailures(look).then(() => {
      this.#running.delete(kind);
      this.#context.onLooked();
    });
  }

  async #countingFailures(look: () => Promise<void>): Promise<void> {
    try {
      await look();
      [this.#failures, this.error] = [0, undefined];
    } catch (error) {
      if (++this.#failures >= MOST_FAILURES) this.error = error;
      await this.#context.clock.sleep(RETRY_MS * Math.min(this.#failures, MOST_FAILURES));
    }
  }
}
