// Invariant: a message is deleted from its queue only after a lane entry that holds it is committed. A crash before the
// commit leaves the message in the queue. A crash after it makes SQS deliver a copy, which the sequencer marks.
import { mapAll } from '../../aws/concurrency.ts';
import type { Clock } from '../../aws/ports.ts';
import type { Versioned } from '../../store/head.ts';
import type { LaneEntry } from '../../store/log.ts';
import { logLifetimes } from '../../store/retention.ts';
import type { Store } from '../../store/store.ts';
import type { Deadlines } from '../deadlines.ts';
import type { Definition, SourceSettings } from '../definition.ts';
import type { Deployment } from '../deployment.ts';
import type { Telemetry } from '../telemetry/telemetry.ts';
import type { Queue, Received } from './queue.ts';
import type { Evidence } from './quiet-stretch.ts';

export interface LaneContext {
  readonly store: Pick<Store, 'lane' | 'segments'>;
  readonly clock: Clock;
  readonly deadlines: Pick<Deadlines, 'visibleAgainAt'>;
  readonly definition: Pick<Definition, 'retentionMs' | 'drainers'>;
  readonly options: { readonly deployment: Pick<Deployment, 'hasListener'> };
  readonly telemetry: Pick<Telemetry, 'log' | 'messagesLogged'>;
}

/** Messages that were received from one queue, with any evidence for its frontier that the polling gave. */
export interface ReceivedBatch extends Pick<SourceSettings, 'source' | 'isFifo'> {
  readonly queue: Queue;
  readonly messages: readonly Received[];
  /** Copies of messages that are stored already or are among `messages`, and so only need deleting. */
  readonly duplicates?: readonly Received[];
  readonly evidence?: Evidence;
}

/** Moves messages from their queues to one lane: it stores them, and only then deletes them. */
export class LaneWriter {
  /** Until this time, messages that were received and not stored may be hidden in their queue. */
  hiddenUntilMs: number;
  readonly #context: LaneContext;
  readonly #lane: number;
  readonly #isTakenOver: () => Promise<boolean>;
  #last: Versioned<LaneEntry> | undefined;
  #lastAppend: Promise<unknown> = Promise.resolve();

  constructor(
    context: LaneContext,
    lane: number,
    hiddenUntilMs: number,
    isTakenOver = async (): Promise<boolean> => false,
  ) {
    this.#isTakenOver = isTakenOver;
    this.#context = context;
    this.#lane = lane;
    this.hiddenUntilMs = hiddenUntilMs;
  }

  /** Records that a receive at this time may have hidden messages, so that the frontier waits until they show again. */
  noteHiddenMessages(hiddenAtMs: number = this.#context.clock.now()): void {
    this.hiddenUntilMs = Math.max(this.hiddenUntilMs, this.#context.deadlines.visibleAgainAt(hiddenAtMs));
  }

  async appendThenDelete(batches: readonly ReceivedBatch[]): Promise<void> {
    const appended = this.#lastAppend.then(() => this.#append(batches));
    this.#lastAppend = appended.catch(() => {});
    try {
      await appended;
    } catch (error) {
      await mapAll(batches, (batch) => this.#giveBack(batch));
      throw error;
    }
    await mapAll(batches, (batch) => this.#delete(batch));
  }

  async #append(batches: readonly ReceivedBatch[]): Promise<void> {
    if (batches.every(({ messages, evidence }) => messages.length === 0 && !evidence)) return;
    const { store, clock, definition } = this.#context;
    const lane = store.lane(this.#lane);
    const lifetimes = logLifetimes(clock.now(), definition.retentionMs);
    const segments = await mapAll(batches, ({ source, messages }) => store.segments.write(source, messages, lifetimes));
    const last = this.#last ?? (await lane.last());
    const marks = new Map(last.value.marks.map((mark) => [mark.source, mark]));
    // If another invocation has taken over the lane, the queue may look quiet only because that one holds the messages.
    const mayReport = batches.some(({ evidence }) => evidence) && !(await this.#isTakenOver());
    for (const { source, evidence } of batches) if (evidence && mayReport) marks.set(source, { source, ...evidence });
    this.#last = await lane.append(last, {
      ...lifetimes,
      loggedAtMs: clock.now(),
      segments: segments.flat(),
      marks: [...marks.values()],
      hiddenUntilMs: Math.max(this.hiddenUntilMs, last.value.hiddenUntilMs),
    });
  }

  async #giveBack({ queue, messages, duplicates = [] }: ReceivedBatch): Promise<void> {
    const isBack = await queue.giveBack([...messages, ...duplicates]).catch(() => false);
    const { definition, options } = this.#context;
    // While this drainer held the messages, another drainer or the listener may have found the queue quiet.
    if (!isBack || definition.drainers > 1 || options.deployment.hasListener) this.noteHiddenMessages();
  }

  async #delete({ source, isFifo, queue, messages, duplicates = [] }: ReceivedBatch): Promise<void> {
    const { telemetry } = this.#context;
    const isDeleted = await queue.delete([...messages, ...duplicates]).catch(() => false);
    if (!isDeleted) telemetry.log('undeleted', { level: 'WARN', source });
    // A FIFO message that was not deleted hides the rest of its group.
    if (!isDeleted && isFifo) this.noteHiddenMessages();
    if (messages.length > 0) telemetry.messagesLogged(source, messages);
  }
}
