import { forSource, type SourceRecord } from '../../store/log.ts';
import type { SourceSettings } from '../definition.ts';
import type { Sightings } from '../sightings.ts';
import type { Poller, PollResult } from './poller.ts';
import type { Queue } from './queue.ts';
import type { Evidence } from './quiet-stretch.ts';

/** How a drainer shares the work with a listener. */
export interface Listening {
  /** The listener rests while a trigger runs, so every batch must look at every queue. */
  readonly hasListener: boolean;
  /** The listener waits for further messages and for frontiers, so a pass ends as soon as it has caught up. */
  readonly reliesOnListener: boolean;
  /** Absent if the schedule started the trigger. */
  readonly sightings?: Sightings;
  /** What the log says of each source. The trigger before this one may have ended a moment ago. */
  readonly logged?: readonly SourceRecord[];
}

const MOST_FAILED_WAVES = 3;

/** One queue's progress in the current pass. A pass drains every queue once, in as many batches as that takes. */
export class PolledQueue {
  readonly settings: SourceSettings;
  readonly queue: Queue;
  readonly poller: Poller;
  /** Why polling has failed, in this pass or an earlier one. */
  readonly errors: unknown[] = [];
  /** Polling stops at `empty`, unless a query waits for the frontier. Then it goes on until `quiet`, which moves it. */
  status: 'open' | 'empty' | 'quiet' | 'failed' = 'open';
  received = 0;
  /** The next poll must be a long one, since a short one may miss the messages that this trigger came for. */
  expectsMessages: boolean;
  readonly #listening: Listening;
  /** The listener's evidence, until it is in the lane. */
  #heard: Evidence | undefined;
  #failedWaves = 0;

  constructor(settings: SourceSettings, queue: Queue, poller: Poller, listening: Listening) {
    const { sightings, reliesOnListener } = listening;
    this.settings = settings;
    this.queue = queue;
    this.poller = poller;
    this.expectsMessages = sightings?.sources.includes(settings.source) ?? true;
    this.#listening = listening;
    this.#heard = reliesOnListener ? forSource(sightings?.marks ?? [], settings.source) : undefined;
  }

  beginPass(): void {
    [this.status, this.received, this.#failedWaves] = ['open', 0, 0];
  }

  /** `awaited` are the sources whose frontier a query is waiting for. */
  needsPolling(awaited: ReadonlySet<string>): boolean {
    return this.status === 'open' || (this.status === 'empty' && awaited.has(this.settings.source));
  }

  /** Whether it must be polled until it is shown to be drained. Otherwise it is enough to take what it holds. */
  needsDraining(awaited: ReadonlySet<string>): boolean {
    const isLeftToListener = this.#heard !== undefined || !awaited.has(this.settings.source);
    return this.needsPolling(awaited) && !(this.#listening.reliesOnListener && isLeftToListener);
  }

  noteWave({ messages, errors }: PollResult): void {
    this.received += messages.length;
    this.expectsMessages = false;
    if (errors.length > 0) this.fail(errors[0]);
    if (messages.length > 0) this.#failedWaves = 0;
  }

  /** Decides whether the queue is drained, and returns the evidence for its frontier if that is needed. */
  async checkDrained(awaited: ReadonlySet<string>, passStartedAtMs: number): Promise<Evidence | undefined> {
    const { source, isWatermarked } = this.settings;
    const needsEvidence = awaited.has(source) || (isWatermarked && this.received > 0);
    const evidence = await this.poller.takeEvidence();
    if (evidence && this.#endsPass(evidence, passStartedAtMs)) {
      // Beside a listener, a source is awaited only until its frontier has come far enough.
      this.status = this.#listening.reliesOnListener ? 'empty' : 'quiet';
    } else if (!needsEvidence && (await this.poller.seemsEmpty())) {
      this.status = 'empty';
    }
    return needsEvidence ? evidence : undefined;
  }

  /** Returns the listener's evidence once the queue has given what it holds, provided that none of it was older. */
  checkCaughtUp(passStartedAtMs: number): Evidence | undefined {
    const { poller, status } = this;
    if (status === 'failed') return undefined;
    if (this.#heard && !poller.hasReached(this.#heard.frontierMs)) this.#heard = undefined;
    if (!poller.isShallow || !poller.hasReached(passStartedAtMs)) {
      this.status = 'open';
      return undefined;
    }
    // A queue that has given a message since it was quiet may need a new frontier.
    if (status === 'open' || !poller.hasReached(Infinity)) this.status = 'empty';
    const heard = this.#heard;
    this.#heard = undefined;
    return heard;
  }

  fail(error: unknown): undefined {
    this.#failedWaves += 1;
    if (this.#failedWaves < MOST_FAILED_WAVES) return;
    this.status = 'failed';
    this.errors.push(error);
  }

  #endsPass({ frontierMs }: Evidence, passStartedAtMs: number): boolean {
    const { hasListener, reliesOnListener } = this.#listening;
    // A listener starts a pass just after a message was sent. Each drainer's frontier must pass it, whichever took it.
    const mustPassStart = hasListener && !reliesOnListener;
    return this.poller.hasReached(passStartedAtMs) && (!mustPassStart || frontierMs >= passStartedAtMs);
  }
}
