import { mapAll } from '../../aws/concurrency.ts';
import { Superseded } from '../../aws/superseded.ts';
import { setsTimers } from '../../engine/watermark-rules.ts';
import type { Versioned } from '../../store/head.ts';
import type { Agenda, WantedFrontier } from '../../store/lease.ts';
import { forSource, type LogRecord } from '../../store/log.ts';
import { maintainStorage } from '../catalog/housekeeping.ts';
import type { QueryCatalog } from '../catalog/query-catalog.ts';
import { awaitedSources, heldWatermark } from '../intake/awaited.ts';
import { Drainer } from '../intake/drainer.ts';
import type { LaneWriter } from '../intake/lane-writer.ts';
import { Sequencer } from '../intake/sequencer.ts';
import { beyondListener, wantedFrontiers } from '../intake/wanted-frontiers.ts';
import type { Sightings } from '../sightings.ts';
import { endsBy, pause } from '../wait.ts';
import type { Invocation } from './invocation.ts';
import type { WritableNotes } from './leased.ts';
import { type Facts, hasWork } from './next-action.ts';
import { openCatalog } from './open-catalog.ts';
import { QueryScheduler } from './query-scheduler.ts';
import { Workers } from './workers.ts';

const MAINTAIN_EVERY_MS = 60 * 60_000;
/** The listener rests while a trigger runs, so a trigger that waits for a slow sink looks at the queues this often. */
const LOOK_EVERY_MS = 1000;

/**
 * The invocation that a trigger starts. It has a method for each step of `trigger.ts`, and observes the facts between
 * them.
 */
export class Coordinator {
  readonly #invocation: Invocation;
  readonly #catalog: QueryCatalog;
  readonly #workers: Workers | undefined;
  readonly #drainer: Drainer;
  readonly #sequencer: Sequencer;
  readonly #queries: QueryScheduler;
  /** The listener's evidence stands for one drainer. A frontier of several needs the evidence of each. */
  readonly #reliesOnListener: boolean;
  readonly #drainErrors: unknown[] = [];
  #drainersAreRunning = false;
  #drainersStartedAtMs = Infinity;

  private constructor(
    invocation: Invocation,
    writer: LaneWriter,
    catalog: QueryCatalog,
    last: Versioned<LogRecord>,
    sightings: Sightings | undefined,
  ) {
    const { definition, options, store } = invocation;
    const workers = options.invoke && new Workers(store, definition.drainers, options.invoke);
    this.#invocation = invocation;
    this.#catalog = catalog;
    this.#workers = workers;
    const { hasListener = false } = options.deployment;
    const reliesOnListener = hasListener && definition.drainers === 1;
    this.#reliesOnListener = reliesOnListener;
    const listening = { hasListener, reliesOnListener, sightings, logged: hasListener ? last.value.sources : [] };
    this.#drainer = new Drainer(invocation, writer, definition.sources, listening);
    this.#sequencer = new Sequencer(invocation, last, workers ? definition.drainers : 1, catalog.stored.lanes);
    this.#queries = new QueryScheduler(invocation, catalog, workers);
  }

  static async open(invocation: Invocation, writer: LaneWriter, sightings?: Sightings): Promise<Coordinator> {
    const last = await invocation.store.log.last();
    const coordinator = new Coordinator(invocation, writer, await openCatalog(invocation, last), last, sightings);
    await coordinator.#queries.recomputations.load(last);
    return coordinator;
  }

  observe(): Facts {
    const { deadlines, telemetry } = this.#invocation;
    const { backlog } = this.#sequencer;
    return {
      mayBeginBatch: deadlines.mayBeginBatch,
      queuesNeedPolling: !this.#drainer.isDrained(this.#awaitedSources()),
      drainersNeedStarting: (this.#workers?.hasDrainersToStart && telemetry.messages > 0) || this.#missesDrainers(),
      lanesNeedSequencing: this.#sequencer.isBehind,
      backlogAwaitsFrontier: backlog.sources.length > 0,
      backlogIsLarge: backlog.isLarge,
      backlogIsOverdue: backlog.isOverdue,
      drainingHasFailed: this.#drainErrors.length > 0,
      queriesNeedComputing: this.#queries.hasWork(this.#sequencer.last),
      intervalComesAgain: this.#drainer.hasAnotherPass(this.#awaitedSentMs()),
      drainersAreRunning: this.#drainersAreRunning,
      queriesAreRunning: this.#queries.isAnyRunning,
    };
  }

  async drain(): Promise<void> {
    await this.#drainBatch().catch((error: unknown) => {
      if (error instanceof Superseded) throw error;
      this.#drainErrors.push(error);
    });
    // This is asked before the lanes are read, so that a drainer's last entry is not left for the next trigger.
    this.#drainersAreRunning = (await this.#workers?.areDraining()) ?? false;
    await this.#sequencer.readLanes();
  }

  sequence(): Promise<void> {
    const isTimerDue = this.#nextTimerMs() <= this.#invocation.clock.now();
    const needsRecord = isTimerDue || this.#queries.recomputations.needRecord(this.#sequencer.last);
    return this.#sequencer.advance(this.#endOfTurn(), needsRecord);
  }

  compute(): Promise<void> {
    return this.#queries.catchUp(this.#sequencer.last, this.#endOfTurn());
  }

  async waitForInterval(): Promise<void> {
    await this.#drainer.beginNextPass();
    const haveStopped = this.#invocation.options.deployment.hasListener && !this.#drainersAreRunning;
    if (haveStopped && this.#awaitedSources().size > 0) await this.#startDrainers();
  }

  waitForDrainers(): Promise<void> {
    return pause(this.#invocation.clock, this.#invocation.tuning);
  }

  async waitForAnyQuery(): Promise<void> {
    const { clock, options } = this.#invocation;
    const untilMs = options.deployment.hasListener ? clock.now() + LOOK_EVERY_MS : Infinity;
    await endsBy(clock, this.#queries.waitForAny(), untilMs);
  }

  waitForAllQueries(): Promise<void> {
    return this.#queries.waitForAll();
  }

  async cleanUp(notes: WritableNotes): Promise<void> {
    const { clock, deadlines } = this.#invocation;
    await this.#queries.finish(this.#sequencer.last);
    this.#noteLag();
    if (clock.now() < notes.tidiedAtMs + MAINTAIN_EVERY_MS) return;
    await maintainStorage(this.#invocation, this.#catalog, this.#sequencer.last);
    if (!deadlines.isTimeUp()) notes.tidiedAtMs = clock.now();
  }

  /** What the listener is to look out for once this trigger has ended. */
  get agenda(): Agenda | undefined {
    const { clock, options, deadlines } = this.#invocation;
    if (!options.deployment.hasListener) return undefined;
    const isCutShort = !deadlines.mayBeginBatch && hasWork(this.observe());
    // Only the next trigger can see which timers a worker has set.
    const standings = this.#queries.standings(this.#sequencer.last);
    const mayGetTimers = standings.some(({ plan, isBehind }) => isBehind && setsTimers(plan));
    const dueAtMs = isCutShort || mayGetTimers ? clock.now() : this.#nextTimerMs();
    return { frontiers: this.#wantedFrontiers(), ...(dueAtMs < Infinity && { dueAtMs }) };
  }

  /** A failure to drain, or to start a worker, leaves the queries their turn, but it fails the invocation. */
  throwDeferredError(): void {
    const errors = [...this.#drainErrors, ...this.#drainer.errors, ...(this.#workers?.errors ?? [])];
    if (errors.length > 0) throw errors[0];
  }

  async #drainBatch(): Promise<void> {
    const isFirstNeed =
      this.#workers?.hasDrainersToStart && (this.#awaitedSources().size > 0 || (await this.#hasTraffic()));
    if (isFirstNeed || this.#missesDrainers()) await this.#startDrainers();
    await this.#drainer.drainBatch(this.#awaitedSources());
  }

  async #startDrainers(): Promise<void> {
    this.#drainersStartedAtMs = this.#invocation.clock.now();
    await this.#workers?.startDrainers();
  }

  /** Drain workers stop at a gap in the traffic, and no frontier passes a later message without them. */
  #missesDrainers(): boolean {
    return !this.#drainersAreRunning && this.#awaitedSentMs() >= this.#drainersStartedAtMs;
  }

  /** Beside a listener: the send time of the newest message that the frontier of each of several drainers must pass. */
  #awaitedSentMs(): number {
    const { options, clock } = this.#invocation;
    if (!options.deployment.hasListener || this.#reliesOnListener) return -Infinity;
    const { sources } = this.#sequencer.last.value;
    const sentTimes = [...this.#awaitedSources()].map((source) => forSource(sources, source)?.newestSentMs ?? 0);
    // SQS's clock may be ahead of this one, and such a message would look new at every turn.
    return Math.max(...sentTimes.filter((sentMs) => sentMs < clock.now()));
  }

  /** Events also wait in the lanes, and for the frontier that lets them raise a watermark. */
  #noteLag(): void {
    const { telemetry } = this.#invocation;
    telemetry.noteLag(this.#sequencer.oldestWaitingMs);
    for (const { progress } of this.#catalog.partitions.filter(({ isCompatible }) => isCompatible)) {
      telemetry.noteLag(heldWatermark(progress, this.#sequencer.last.value)?.sinceMs ?? Infinity);
    }
  }

  #endOfTurn(): number {
    const { clock, tuning, deadlines } = this.#invocation;
    return Math.min(clock.now() + tuning.batchMs, deadlines.stopsAtMs);
  }

  #awaitedSources(): Set<string> {
    const { last, backlog } = this.#sequencer;
    const { clock, deadlines } = this.#invocation;
    const nowMs = clock.now();
    const byQueries = this.#reliesOnListener
      ? beyondListener(this.#wantedFrontiers(), last.value, { startedAtMs: deadlines.startedAtMs, nowMs })
      : awaitedSources(this.#queries.caughtUp(last), last.value, nowMs);
    return new Set([...byQueries, ...backlog.sources, ...this.#queries.recomputations.awaitedSources(last.value)]);
  }

  #wantedFrontiers(): WantedFrontier[] {
    const { last } = this.#sequencer;
    return wantedFrontiers(this.#queries.standings(last), last.value, this.#invocation.clock.now());
  }

  #nextTimerMs(): number {
    const queries = this.#queries.caughtUp(this.#sequencer.last);
    return Math.min(...queries.map(({ progress }) => progress.nextTimerMs ?? Infinity));
  }

  async #hasTraffic(): Promise<boolean> {
    const { telemetry, definition, queueOf } = this.#invocation;
    if (telemetry.messages > 0) return true;
    const depths = await mapAll(definition.sources, ({ source }) => queueOf(source).depth());
    return depths.some(({ visible }) => visible > 0);
  }
}
