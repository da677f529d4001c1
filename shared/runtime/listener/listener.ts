// The listener watches the queues between triggers, and wakes the coordinator when there is work. It learns from the
// coordinator's lease whether a trigger is running, and what the last one left on the agenda.
// Invariant: only the schedule starts a listener, so no chain of invocations is longer than listener, coordinator, worker.
import type { Clock } from '../../aws/ports.ts';
import type { Agenda, Lease } from '../../store/lease.ts';
import { forSource } from '../../store/log.ts';
import type { Queue } from '../intake/queue.ts';
import type { Sightings } from '../sightings.ts';
import type { Tuning } from '../tuning.ts';
import { endsBy } from '../wait.ts';
import { nextWakeMs } from './next-wake.ts';
import { QueueWatch } from './queue-watch.ts';

export interface ListenerContext {
  readonly clock: Clock;
  readonly tuning: Tuning;
  readonly triggerIntervalMs: number;
  readonly queues: ReadonlyMap<string, Queue>;
  /** The coordinator's. The listener only reads it. */
  readonly lease: Lease;
  readonly wake: (sightings: Sightings) => Promise<void>;
}

/** A trigger that the schedule started may have changed the agenda, so the lease is read at least this often. */
const READ_EVERY_MS = 2000;
/** Most triggers are over within a second, so the lease is read often at first. */
const RUNNING_READ_MS = { shortest: 150, longest: 1000 };
/** The wait for a trigger to begin, or after one that failed. It doubles, so that a broken function is not flooded. */
const RETRY_MS = { shortest: 2000, longest: 30_000 };

export class Listener {
  readonly #context: ListenerContext;
  readonly #watches: readonly QueueWatch[];
  #onLooked: (() => void) | undefined;
  #revision: number | undefined;
  #runningSinceMs = 0;
  #isAwaitingTrigger = false;
  #nextBatchAtMs = 0;
  #retryAtMs = 0;
  #retryMs = RETRY_MS.shortest;

  constructor(context: ListenerContext) {
    const onLooked = (): void => this.#onLooked?.();
    this.#context = context;
    this.#watches = [...context.queues].map(([name, queue]) => new QueueWatch({ ...context, onLooked }, name, queue));
  }

  /** Whether stopping now would lose some evidence for a frontier. */
  get isTesting(): boolean {
    return this.#watches.some(({ test }) => test !== undefined);
  }

  get errors(): unknown[] {
    return this.#watches.flatMap(({ error }) => error ?? []);
  }

  /** Wakes the coordinator if it is time to, and otherwise waits for a moment or until a queue has news. */
  async takeTurn(): Promise<void> {
    const { clock, lease } = this.#context;
    const { revision, value } = await lease.readVersioned();
    const isHeld = value.expiresAtMs > clock.now();
    if (revision !== this.#revision) this.#noteTrigger(revision, !isHeld && value.error === undefined);
    if (isHeld || (this.#isAwaitingTrigger && clock.now() < this.#retryAtMs)) return this.#waitForTrigger();

    for (const watch of this.#watches) watch.want(forSource(value.agenda?.frontiers ?? [], watch.source));
    const sightings = this.#sightings();
    const wakeAtMs = nextWakeMs({
      agenda: value.agenda,
      hasMessages: sightings.sources.length > 0,
      proven: sightings.marks.map(({ source }) => source),
      nextBatchAtMs: this.#nextBatchAtMs,
      retryAtMs: this.#retryAtMs,
      nowMs: clock.now(),
    });
    return wakeAtMs <= clock.now() ? this.#wake(sightings) : this.#watchUntil(wakeAtMs, value.agenda);
  }

  /** A trigger has begun or ended, so the messages that were seen before may be gone. */
  #noteTrigger(revision: number, hasSucceeded: boolean): void {
    this.#revision = revision;
    this.#isAwaitingTrigger = false;
    this.#runningSinceMs = this.#context.clock.now();
    for (const watch of this.#watches) watch.hasMessages = false;
    if (hasSucceeded) [this.#retryAtMs, this.#retryMs] = [0, RETRY_MS.shortest];
  }

  #sightings(): Sightings {
    return {
      sources: this.#watches.filter(({ hasMessages }) => hasMessages).map(({ source }) => source),
      marks: this.#watches.flatMap(({ test }) => test?.mark ?? []),
    };
  }

  async #wake(sightings: Sightings): Promise<void> {
    const { clock, triggerIntervalMs, wake } = this.#context;
    const nowMs = clock.now();
    if (sightings.sources.length > 0 || sightings.marks.length === 0) this.#nextBatchAtMs = nowMs + triggerIntervalMs;
    this.#retryAtMs = nowMs + this.#retryMs;
    this.#retryMs = Math.min(2 * this.#retryMs, RETRY_MS.longest);
    this.#runningSinceMs = nowMs;
    this.#isAwaitingTrigger = true;
    for (const watch of this.#watches) if (forSource(sightings.marks, watch.source)) watch.test = undefined;
    await wake(sightings);
  }

  #waitForTrigger(): Promise<void> {
    const { clock } = this.#context;
    const { shortest, longest } = RUNNING_READ_MS;
    return clock.sleep(Math.min(Math.max((clock.now() - this.#runningSinceMs) / 4, shortest), longest));
  }

  async #watchUntil(wakeAtMs: number, agenda: Agenda | undefined): Promise<void> {
    const { clock } = this.#context;
    const nowMs = clock.now();
    const testsAtMs = (agenda?.frontiers ?? []).map(({ testFromMs }) => testFromMs).filter((atMs) => atMs > nowMs);
    const looked = new Promise<void>((resolve) => (this.#onLooked = resolve));
    for (const watch of this.#watches) watch.look();
    await endsBy(clock, looked, Math.min(wakeAtMs, nowMs + READ_EVERY_MS, ...testsAtMs));
  }
}
