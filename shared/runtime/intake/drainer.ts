import { mapAll } from '../../aws/concurrency.ts';
import { SCHEDULE_MS } from '../../query/trigger.ts';
import { forSource } from '../../store/log.ts';
import type { Deadlines } from '../deadlines.ts';
import type { Definition, SourceSettings } from '../definition.ts';
import type { Sightings } from '../sightings.ts';
import type { Tuning } from '../tuning.ts';
import type { LaneWriter, ReceivedBatch } from './lane-writer.ts';
import { type DuplicateContext, OldDuplicates } from './old-duplicates.ts';
import { type FindDuplicates, MOST_IN_FLIGHT, Poller, type PollResult } from './poller.ts';
import { PAGE_SIZE, type Queue, type Received } from './queue.ts';
import type { Evidence } from './quiet-stretch.ts';

export interface DrainerContext extends DuplicateContext {
  readonly queueOf: (source: string) => Queue;
  readonly deadlines: Pick<Deadlines, 'stopsAtMs' | 'timesOutAtMs'>;
  readonly definition: Pick<Definition, 'drainers' | 'triggerIntervalMs'>;
  readonly tuning: Tuning;
}

/** How the coordinator's drainer shares the work with a listener. */
export interface Listening {
  /** The listener rests while a trigger runs, so every batch must look at every queue. */
  readonly hasListener: boolean;
  /** The listener waits for further messages and for frontiers, so a pass ends as soon as it has caught up. */
  readonly reliesOnListener: boolean;
  /** Absent if the schedule started the trigger. */
  readonly sightings?: Sightings;
}

/** One queue's progress in the current pass. A pass drains every queue once, in as many batches as that takes. */
interface PolledQueue extends SourceSettings {
  readonly queue: Queue;
  readonly poller: Poller;
  /** Polling stops at `empty`, unless a query waits for the frontier. Then it goes on until `quiet`, which moves it. */
  status: 'open' | 'empty' | 'quiet' | 'failed';
  received: number;
  failedWaves: number;
  /** The next poll must be a long one, since a short one may miss the messages that this trigger came for. */
  expectsMessages: boolean;
  /** The listener's evidence, until it is in the lane. */
  heard: Evidence | undefined;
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
}

const NO_LISTENER: Listening = { hasListener: false, reliesOnListener: false };
// Under heavy traffic, a wait this short is better than a new trigger, which starts again with few calls and no workers.
const SHORT_WAIT_MS = 1000;
const MOST_FAILED_WAVES = 3;
const MOST_SUSPECTS = 1000;

/** Polls the queues for one lane, a batch at a time. */
export class Drainer {
  /** Why a queue could not be polled. The other queues, and the queries, go on. */
  readonly errors: unknown[] = [];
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
    const { sightings } = listening;
    this.#listening = listening;
    this.#context = context;
    this.#writer = writer;
    this.#oldDuplicates = new OldDuplicates(context);
    this.#passStartedAtMs = context.clock.now();
    this.#queues = sources.map((source) => {
      const queue = context.queueOf(source.source);
      const poller = new Poller(queue, context.clock, { ...context.tuning, isFifo: source.isFifo });
      const expectsMessages = sightings?.sources.includes(source.source) ?? true;
      const heard = forSource(sightings?.marks ?? [], source.source);
      return { ...source, queue, poller, status: 'open', received: 0, failedWaves: 0, expectsMessages, heard };
    });
  }

  /** `awaited` are the sources whose frontier a query is waiting for. */
  isDrained(awaited: ReadonlySet<string>): boolean {
    return !this.#queues.some((polled) => needsPolling(polled, awaited));
  }

  /** Polls until the queues are drained or a batch is full, and appends what came to the lane. */
  async drainBatch(awaited: ReadonlySet<string>): Promise<void> {
    const { clock, tuning, definition, deadlines } = this.#context;
    const capacity = {
      messages: Math.min(tuning.batchMessages, MOST_IN_FLIGHT / 2 / definition.drainers),
      bytes: tuning.batchBytes,
      untilMs: Math.min(clock.now() + Math.min(tuning.batchMs, definition.triggerIntervalMs), deadlines.stopsAtMs),
    };
    const { hasListener, reliesOnListener } = this.#listening;
    const thorough = this.#queues.filter(
      (polled) => needsPolling(polled, awaited) && (!reliesOnListener || (awaited.has(polled.source) && !polled.heard)),
    );
    const queues = hasListener ? this.#queues.filter(({ status }) => status !== 'failed') : thorough;
    for (const polled of thorough) polled.status = 'open';
    const batch = { capacity, awaited, thorough };
    const batches = await mapAll(queues, (polled) => this.#drain(polled, batch)).catch((error: unknown) => {
      this.#writer.noteHiddenMessages();
      throw error;
    });
    await this.#writer.appendThenDelete(batches);
    this.#oldDuplicates.noteLaneGrown();
  }

  /** Whether the trigger interval comes round again in this invocation. A pass without traffic is the last. */
  get hasAnotherPass(): boolean {
    const { clock, definition, deadlines } = this.#context;
    const received = this.#queues.reduce((sum, polled) => sum + polled.received, 0);
    const isWorthWaiting = this.#listening.reliesOnListener
      ? received >= PAGE_SIZE && this.#nextPassAtMs <= clock.now() + SHORT_WAIT_MS
      : received > 0;
    return definition.triggerIntervalMs < SCHEDULE_MS && isWorthWaiting && this.#nextPassAtMs < deadlines.stopsAtMs;
  }

  /** Waits for the rest of the trigger interval, after which every queue needs draining again. */
  async beginNextPass(): Promise<void> {
    const { clock } = this.#context;
    await clock.sleep(Math.max(0, this.#nextPassAtMs - clock.now()));
    this.#passStartedAtMs = clock.now();
    for (const polled of this.#queues) Object.assign(polled, { status: 'open', received: 0, failedWaves: 0 });
  }

  get #nextPassAtMs(): number {
    return this.#passStartedAtMs + this.#context.definition.triggerIntervalMs;
  }

  async #drain(polled: PolledQueue, batch: Batch): Promise<ReceivedBatch> {
    const { capacity, awaited, thorough } = batch;
    const messages: Received[] = [];
    const duplicates: Received[] = [];
    const findDuplicates: FindDuplicates = (suspects) => this.#oldDuplicates.find(polled.source, suspects, messages);
    let evidence: Evidence | undefined;
    do {
      const isGlance = thorough.length === 0 && !polled.expectsMessages;
      const wave = await this.#poll(polled, capacity, polled.isFifo ? undefined : findDuplicates, isGlance);
      // A FIFO group gives no more until the messages in flight are deleted.
      if (polled.isFifo) await this.#writer.appendThenDelete([{ ...polled, messages: wave.messages }]);
      else messages.push(...wave.messages);
      duplicates.push(...wave.duplicates);
      const found = thorough.includes(polled)
        ? await this.#checkDrained(polled, awaited).catch((error: unknown) => this.#fail(polled, error))
        : this.#checkCaughtUp(polled);
      evidence = found ?? evidence;
    } while (
      this.#goesOn(polled, batch) &&
      capacity.messages > 0 &&
      capacity.bytes > 0 &&
      this.#context.clock.now() < capacity.untilMs
    );
    messages.sort((a, b) => a.sentAtMs - b.sentAtMs);
    const stale = new Set(await this.#oldDuplicates.find(polled.source, this.#oldestOfBacklog(messages)));
    return {
      ...polled,
      messages: messages.filter((each) => !stale.has(each)),
      duplicates: [...duplicates, ...stale],
      evidence,
    };
  }

  /** With a listener, no queue may go unwatched while a batch waits for another. */
  #goesOn({ status }: PolledQueue, { thorough }: Batch): boolean {
    if (status === 'open' || status === 'failed') return status === 'open';
    return this.#listening.hasListener && thorough.some((other) => other.status === 'open');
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
    const { messages, duplicates, bytes, errors, mayHaveHiddenMessages, isOverdue } = wave;
    capacity.messages -= messages.length + duplicates.length;
    capacity.bytes -= bytes;
    polled.received += messages.length;
    polled.expectsMessages = false;
    if (mayHaveHiddenMessages)
      this.#writer.noteHiddenMessages(isOverdue ? this.#context.deadlines.timesOutAtMs : undefined);
    if (errors.length > 0) this.#fail(polled, errors[0]);
    if (messages.length > 0) polled.failedWaves = 0;
    return wave;
  }

  /** Decides whether the queue is drained, and returns the evidence for its frontier if that is needed. */
  async #checkDrained(polled: PolledQueue, awaited: ReadonlySet<string>): Promise<Evidence | undefined> {
    const needsEvidence = awaited.has(polled.source) || (polled.isWatermarked && polled.received > 0);
    const evidence = await polled.poller.takeEvidence();
    if (evidence && polled.poller.hasReached(this.#passStartedAtMs)) polled.status = 'quiet';
    else if (!needsEvidence && (await polled.poller.seemsEmpty())) polled.status = 'empty';
    return needsEvidence ? evidence : undefined;
  }

  /** Returns the listener's evidence once the queue has given what it holds, provided that none of it was older. */
  #checkCaughtUp(polled: PolledQueue): Evidence | undefined {
    const { poller, heard, status } = polled;
    if (status === 'failed') return undefined;
    const isCaughtUp = poller.hasCaughtUpWith(this.#passStartedAtMs);
    const isRefuted = heard !== undefined && !poller.hasReached(heard.frontierMs);
    if (!isCaughtUp) polled.status = 'open';
    else if (status === 'open') polled.status = 'empty';
    if (isCaughtUp || isRefuted) polled.heard = undefined;
    return isCaughtUp && !isRefuted && this.#listening.reliesOnListener ? heard : undefined;
  }

  #fail(polled: PolledQueue, error: unknown): undefined {
    polled.failedWaves += 1;
    if (polled.failedWaves < MOST_FAILED_WAVES) return;
    polled.status = 'failed';
    this.errors.push(error);
  }
}

function needsPolling({ source, status }: PolledQueue, awaited: ReadonlySet<string>): boolean {
  return status === 'open' || (status === 'empty' && awaited.has(source));
}
