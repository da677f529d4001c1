import { indexesTo } from '../../aws/concurrency.ts';
import type { Clock } from '../../aws/ports.ts';
import { sizeOf } from '../../query/message.ts';
import { PAGE_SIZE, type Queue, type Received } from './queue.ts';
import { type Evidence, QuietStretch } from './quiet-stretch.ts';

export interface PollerOptions {
  readonly isFifo: boolean;
  readonly pollers: number;
  readonly pollSeconds: number;
  readonly quietMs: number;
  readonly visibilitySeconds: number;
  /** The send time of the newest message in the log, which the first frontier should pass. */
  readonly newestSentMs?: number;
}

export interface PollResult {
  readonly messages: readonly Received[];
  /** Old messages that came again. They are not among `messages`, and say nothing about what the queue holds. */
  readonly duplicates: readonly Received[];
  readonly bytes: number;
  /** A receive failed, or was repeated, so it may have hidden messages that never arrived. */
  readonly mayHaveHiddenMessages: boolean;
  /**
   * The wave took so long that the SDK may have timed out on a call. That call can still reach SQS and hide messages.
   */
  readonly isOverdue: boolean;
  readonly errors: readonly unknown[];
}

/** Returns those of the suspects that the drainer has received before. */
export type FindDuplicates = (suspects: readonly Received[]) => Promise<readonly Received[]>;

/** SQS hides about 120,000 messages at most. Past that, a queue looks empty and gives no error. */
export const MOST_IN_FLIGHT = 110_000;

const SHALLOW_BELOW = 0.8;
// A receive costs the same for one message as for ten, so let a shallow queue fill a little.
const PAUSE_MS = 200;
// SQS may give short pages of a queue that holds more. A message that has waited this long shows that it does.
const WAITED_MS = 2000;
// A duplicate that is younger than this delays the frontier by no more than its age, which is not worth a search.
const YOUNGEST_SUSPECT_MS = 5000;
/** Polls can miss messages. If SQS still counts some as visible, the quiet stretch must be this many times longer. */
export const MISSED_POLL_FACTOR = 3;
// This is less than the shortest of the SDK's timeouts.
const OVERDUE_MS = 2500;

/** Receives from one queue in waves of parallel calls: wider while they come back full, narrower when they do not. */
export class Poller {
  readonly #queue: Queue;
  readonly #clock: Clock;
  readonly #options: PollerOptions;
  readonly #stretch: QuietStretch;
  #width = 1;
  #oldestSentMs = -Infinity;
  #lastWave = { messages: 0, isEmpty: false, isShallow: false, bytesPerPage: 0, needsPause: false };

  constructor(queue: Queue, clock: Clock, options: PollerOptions) {
    this.#queue = queue;
    this.#clock = clock;
    this.#options = options;
    this.#stretch = new QuietStretch(options.newestSentMs);
  }

  /** Makes one wave of calls, sized so that the messages fit in the batch. A glance takes what is there, and never waits. */
  async poll(
    capacity: { messages: number; bytes: number },
    findDuplicates?: FindDuplicates,
    isGlance = false,
  ): Promise<PollResult> {
    const { isFifo, pollSeconds, quietMs, visibilitySeconds } = this.#options;
    if (this.#lastWave.needsPause && !isGlance) await this.#clock.sleep(Math.min(PAUSE_MS, quietMs / 4));
    const pagesThatFit = Math.min(capacity.messages / PAGE_SIZE, capacity.bytes / this.#lastWave.bytesPerPage);
    const width = Math.max(1, Math.min(this.#width, Math.floor(pagesThatFit)));
    // Messages in flight block their FIFO group, so a long poll would only wait for the others of its wave.
    const waitSeconds = isGlance || (isFifo && this.#lastWave.messages > 0) ? 0 : pollSeconds;

    const startedAtMs = this.#clock.now();
    const replies = await Promise.allSettled(
      indexesTo(width).map(() => this.#queue.receive(waitSeconds, visibilitySeconds)),
    );
    const pages = replies.flatMap((reply) => (reply.status === 'fulfilled' ? [reply.value] : []));
    const errors = replies.flatMap((reply) => (reply.status === 'rejected' ? [reply.reason as unknown] : []));
    const isOverdue = this.#clock.now() - startedAtMs > OVERDUE_MS;
    const received = pages.flatMap((page) => page.messages);
    const isShallow = received.length < width * PAGE_SIZE * SHALLOW_BELOW;
    const duplicates = (await findDuplicates?.(this.#suspectsIn(received, isShallow))) ?? [];
    const messages = received.filter((message) => !duplicates.includes(message));
    const bytes = received.reduce((sum, message) => sum + sizeOf(message), 0);

    const hasFullPage = pages.some((page) => page.messages.length === PAGE_SIZE);
    const isBehind =
      pages.every((page) => page.messages.length > 0) &&
      messages.some(({ sentAtMs }) => sentAtMs < startedAtMs - WAITED_MS);
    const hasWaited = received.length === 0 && waitSeconds > 0;
    this.#lastWave = {
      messages: messages.length,
      isEmpty: received.length === 0 && errors.length === 0 && waitSeconds === pollSeconds,
      isShallow: isShallow && errors.length === 0,
      bytesPerPage: (bytes / Math.max(1, received.length)) * PAGE_SIZE,
      needsPause: !hasFullPage && !hasWaited && !isBehind,
    };
    if (errors.length > 0) this.#stretch.reset();
    else this.#learnFrom(messages, { width, startedAtMs, isShallow, isBehind });
    // A short poll asks only some of SQS's servers, so it is no evidence for a frontier.
    if (isGlance) this.#stretch.reset();
    const mayHaveHiddenMessages = errors.length > 0 || pages.some((page) => page.wasRetried);
    return { messages, duplicates, bytes, errors, mayHaveHiddenMessages, isOverdue };
  }

  /** Returns the evidence for a frontier once polling has been quiet for long enough, and then begins a new stretch. */
  async takeEvidence(): Promise<Evidence | undefined> {
    const { quietMs } = this.#options;
    const evidence = this.#stretch.evidence(quietMs);
    if (!evidence) return undefined;
    const mayHaveMissed = this.#lastWave.messages === 0 && !this.#stretch.evidence(quietMs * MISSED_POLL_FACTOR);
    const { visible, inFlight } = await this.#queue.depth();
    const isSaturated = inFlight >= MOST_IN_FLIGHT;
    if (isSaturated || (mayHaveMissed && visible > 0)) return undefined;
    this.#stretch.reset();
    return evidence;
  }

  /** Whether the last wave brought no message that was sent before this time. */
  hasReached(sentMs: number): boolean {
    return this.#oldestSentMs >= sentMs;
  }

  /** Whether the last wave succeeded, and brought far fewer messages than it could have. */
  get isShallow(): boolean {
    return this.#lastWave.isShallow;
  }

  /** An empty poll and a count of zero are enough to stop polling, but not to move a frontier. */
  async seemsEmpty(): Promise<boolean> {
    return this.#lastWave.isEmpty && (await this.#queue.depth()).visible === 0;
  }

  /** The old messages of a wave, unless there are so many that the queue evidently holds a backlog. */
  #suspectsIn(received: readonly Received[], isShallow: boolean): Received[] {
    const nowMs = this.#clock.now();
    const beforeMs = Math.min(this.#stretch.stragglersBefore(nowMs), nowMs - YOUNGEST_SUSPECT_MS);
    const old = received.filter(({ sentAtMs }) => sentAtMs < beforeMs);
    return isShallow || old.length < received.length / 2 ? old : [];
  }

  #learnFrom(
    messages: readonly Received[],
    wave: { width: number; startedAtMs: number; isShallow: boolean; isBehind: boolean },
  ): void {
    const { width, startedAtMs, isShallow, isBehind } = wave;
    const wider = Math.min(width * 2, this.#options.pollers);
    this.#width = isShallow && !isBehind ? Math.ceil(messages.length / PAGE_SIZE) : wider;
    const sentTimes = messages.map(({ sentAtMs }) => sentAtMs);
    this.#oldestSentMs = Math.min(...sentTimes);
    this.#stretch.observe({
      startedAtMs,
      endedAtMs: this.#clock.now(),
      oldestSentMs: this.#oldestSentMs,
      newestSentMs: Math.max(...sentTimes),
      isShallow,
    });
  }
}
