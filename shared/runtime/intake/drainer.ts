import { mapAll } from '../../aws/concurrency.ts';
import { SCHEDULE_MS } from '../../query/trigger.ts';
import { forSource } from '../../store/log.ts';
import type { Deadlines } from '../deadlines.ts';
import type { Definition, SourceSettings } from '../definition.ts';
import type { Tuning } from '../tuning.ts';
import type { LaneWriter, ReceivedBatch } from './lane-writer.ts';
import { type DuplicateContext, OldDuplicates } from './old-duplicates.ts';
import { type Listening, PolledQueue } from './polled-queue.ts';
import { type FindDuplicates, MOST_IN_FLIGHT, Poller, type PollResult } from './poller.ts';
import { PAGE_SIZE, type Queue, type Received } from './queue.ts';
import type { Evidence } from './quiet-stretch.ts';

export interface DrainerContext extends DuplicateContext {
  readonly queueOf: (source: string) => Queue;
  readonly deadlines: Pick<Deadlines, 'stopsAtMs' | 'timesOutAtMs'>;
  readonly definition: Pick<Definition, 'drainers' | 'triggerIntervalMs'>;
  readonly tuning: Tuning;
}

/** What the current batch may still take, from all queues together. */
interface Capacity {
  messages: number;
  bytes: number;
  readonly untilMs: number;
}

interface Batch {
  readonly capacity: Capacity;
  readonly awaited: ReadonlySet<string>;
  /** The queues that are polled until they are `empty` or `quiet`. Any other only gives what it holds. */
  readonly thorough: readonly PolledQueue[];
  hasMessages: boolean;
}

const NO_LISTENER: Listening = { hasListener: false, reliesOnListener: false };
// Under heavy traffic, a wait this short is better than a new trigger, which starts again with few calls and no workers.
const SHORT_WAIT_MS = 1000;
const MOST_SUSPECTS = 1000;

/** Polls the queues for one lane, a batch at a time. */
export class Drainer {
  readonly #context: DrainerContext;
  readonly #writer: LaneWriter;
  readonly #oldDuplicates: OldDuplicates;
  readonly #queues: readonly PolledQueue[];
  readonly #listening: Listening;
  #passStartedAtMs: number;

  constructor(
    context: DrainerContext,
    writer: LaneWriter,
    sources: readonly SourceSettings[],
    listening = NO_LISTENER,
  ) {
    this.#listening = listening;
    this.#context = context;
    this.#writer = writer;
    this.#oldDuplicates = new OldDuplicates(context);
    this.#passStartedAtMs = context.clock.now();
    this.#queues = sources.map((source) => {
      const queue = context.queueOf(source.source);
      const { newestSentMs } = forSource(listening.logged ?? [], source.source) ?? {};
      const poller = new Poller(queue, context.clock, { ...context.tuning, isFifo: source.isFifo, newestSentMs });
      return new PolledQueue(source, queue, poller, listening);
    });
  }

  /** Why a queue could not be polled. The other queues, and the queries, go on. */
  get errors(): unknown[] {
    return this.#queues.flatMap(({ errors }) => errors);
  }

  /** `awaited` are the sources whose frontier a query is waiting for. */
  isDrained(awaited: ReadonlySet<string>): boolean {
    return !this.#queues.some((polled) => polled.needsPolling(awaited));
  }

  /** Polls until the queues are drained or a batch is full, and appends what came to the lane. */
  async drainBatch(awaited: ReadonlySet<string>): Promise<void> {
    const { clock, tuning, definition, deadlines } = this.#context;
    const capacity = {
      messages: Math.min(tuning.batchMessages, MOST_IN_FLIGHT / 2 / definition.drainers),
      bytes: tuning.batchBytes,
      untilMs: Math.min(clock.now() + Math.min(tuning.batchMs, definition.triggerIntervalMs), deadlines.stopsAtMs),
    };
    const thorough = this.#queues.filter((polled) => polled.needsDraining(awaited));
    const queues = this.#listening.hasListener ? this.#queues.filter(({ status }) => status !== 'failed') : thorough;
    for (const polled of thorough) polled.status = 'open';
    const batch = { capacity, awaited, thorough, hasMessages: false };
    const batches = await mapAll(queues, (polled) => this.#drain(polled, batch)).catch((error: unknown) => {
      this.#writer.noteHiddenMessages();
      throw error;
    });
    await this.#writer.appendThenDelete(batches);
    this.#oldDuplicates.noteLaneGrown();
  }

  /**
   * Whether the trigger interval comes round again in this invocation. A pass without traffic is the last, unless
   * another drainer has taken a message since it began, at `awaitedSentMs`, which this one's frontier must pass too.
   */
  hasAnotherPass(awaitedSentMs = -Infinity): boolean {
    const { clock, definition, deadlines } = this.#context;
    const received = this.#queues.reduce((sum, polled) => sum + polled.received, 0);
    const isWorthWaiting = this.#listening.reliesOnListener
      ? received >= PAGE_SIZE && this.#nextPassAtMs <= clock.now() + SHORT_WAIT_MS
      : received > 0 || awaitedSentMs >= this.#passStartedAtMs;
    return definition.triggerIntervalMs < SCHEDULE_MS && isWorthWaiting && this.#nextPassAtMs < deadlines.stopsAtMs;
  }

  /** Waits for the rest of the trigger interval, after which every queue needs draining again. */
  async beginNextPass(): Promise<void> {
    const { clock } = this.#context;
    await clock.sleep(Math.max(0, this.#nextPassAtMs - clock.now()));
    this.#passStartedAtMs = clock.now();
    for (const polled of this.#queues) polled.beginPass();
  }

  get #nextPassAtMs(): number {
    return this.#passStartedAtMs + this.#context.definition.triggerIntervalMs;
  }

  async #drain(polled: PolledQueue, batch: Batch): Promise<ReceivedBatch> {
    const { capacity, awaited, thorough } = batch;
    const { source, isFifo } = polled.settings;
    const origin = { source, isFifo, queue: polled.queue };
    const messages: Received[] = [];
    const duplicates: Received[] = [];
    const findDuplicates: FindDuplicates = (suspects) => this.#oldDuplicates.find(source, suspects, messages);
    let evidence: Evidence | undefined;
    do {
      const isGlance = thorough.length === 0 && !polled.expectsMessages;
      const wave = await this.#poll(polled, capacity, isFifo ? undefined : findDuplicates, isGlance);
      // A FIFO group gives no more until the messages in flight are deleted.
      if (isFifo) await this.#writer.appendThenDelete([{ ...origin, messages: wave.messages }]);
      else messages.push(...wave.messages);
      duplicates.push(...wave.duplicates);
      batch.hasMessages ||= wave.messages.length > 0;
      const found = thorough.includes(polled)
        ? await polled.checkDrained(awaited, this.#passStartedAtMs).catch((error: unknown) => polled.fail(error))
        : polled.checkCaughtUp(this.#passStartedAtMs);
      evidence = found ?? evidence;
    } while (
      this.#goesOn(polled, batch) &&
      capacity.messages > 0 &&
      capacity.bytes > 0 &&
      this.#context.clock.now() < capacity.untilMs
    );
    messages.sort((a, b) => a.sentAtMs - b.sentAtMs);
    const stale = new Set(await this.#oldDuplicates.find(source, this.#oldestOfBacklog(messages)));
    return {
      ...origin,
      messages: messages.filter((each) => !stale.has(each)),
      duplicates: [...duplicates, ...stale],
      evidence,
    };
  }

  /** With a listener, neither a queue nor a message may wait for long while the batch polls another queue. */
  #goesOn({ status, poller }: PolledQueue, { thorough, hasMessages }: Batch): boolean {
    const { hasListener, reliesOnListener } = this.#listening;
    const isSeeking = hasListener && thorough.some((each) => each.status === 'open');
    if (status === 'failed' || !isSeeking) return status === 'open';
    return !(reliesOnListener && this.#queues.length > 1 && hasMessages && poller.isShallow);
  }

  /**
   * While a segment waits in a lane, the frontier cannot pass its oldest message, so that should not be a duplicate.
   */
  #oldestOfBacklog(sorted: readonly Received[]): Received[] {
    const { clock, definition, tuning } = this.#context;
    const beforeMs = clock.now() - definition.triggerIntervalMs - tuning.backlogMs;
    return sorted.slice(0, MOST_SUSPECTS).filter(({ sentAtMs }) => sentAtMs < beforeMs);
  }

  async #poll(
    polled: PolledQueue,
    capacity: Capacity,
    findDuplicates: FindDuplicates | undefined,
    isGlance: boolean,
  ): Promise<PollResult> {
    const wave = await polled.poller.poll(capacity, findDuplicates, isGlance);
    const { messages, duplicates, bytes, mayHaveHiddenMessages, isOverdue } = wave;
    capacity.messages -= messages.length + duplicates.length;
    capacity.bytes -= bytes;
    if (mayHaveHiddenMessages)
      this.#writer.noteHiddenMessages(isOverdue ? this.#context.deadlines.timesOutAtMs : undefined);
    polled.noteWave(wave);
    return wave;
  }
}
