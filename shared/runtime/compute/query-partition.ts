// Invariant: a partition takes the log's records in order, and begins a step only when the output of the one before is
// published. So a head holds at most one unpublished commit, and sinks get the batches in order.
import { Superseded } from '../../aws/superseded.ts';
import type { Output, Progress } from '../../engine/step.ts';
import { TidemarkError } from '../../query/errors.ts';
import type { Target } from '../../sinks/publisher.ts';
import type { Payload } from '../../store/blobs.ts';
import type { QueryEntry } from '../../store/catalog.ts';
import type { Versioned } from '../../store/head.ts';
import type { LogRecord } from '../../store/log.ts';
import type { QueryHead } from '../../store/query-head.ts';
import type { Store } from '../../store/store.ts';
import { incompatibility, verdictOn } from '../compatibility.ts';
import type { Deadlines } from '../deadlines.ts';
import type { Query } from '../definition.ts';
import { Stopwatch } from '../telemetry/stopwatch.ts';
import type { Telemetry, Timing } from '../telemetry/telemetry.ts';
import { decodeCommittedOutput, isTableOnly } from './committed-output.ts';
import { DeathWatch, type WatchContext } from './death-watch.ts';
import { failureOf } from './failure.ts';
import { PartitionState, type StateContext } from './partition-state.ts';
import { type PublishContext, publishCommit, SinkHung } from './publish.ts';
import { afterDeath, afterError } from './recovery.ts';
import { Replay } from './replay/replay.ts';
import { isRepairedWhole, repeatRemovals } from './stale-writes.ts';
import { recordWork, type StepWork } from './step-input.ts';
import { runStep, type StepContext } from './step.ts';

export interface ComputeContext extends StateContext, StepContext, PublishContext, WatchContext {
  readonly store: Pick<Store, 'log' | 'segments' | 'blobs' | 'setAside' | 'removals' | 'readHeads' | 'backfills'>;
  readonly deadlines: Deadlines;
  readonly telemetry: Pick<Telemetry, 'committed' | 'stalled' | 'needsAllRows'>;
}

/** One partition of one query. It follows the log at its own position: it reads, computes, commits and publishes. */
export class QueryPartition {
  readonly query: Query;
  readonly head: QueryHead;
  readonly target: Target;
  readonly watch: DeathWatch;
  /**
   * The partition failed, or another invocation wrote its head. This invocation leaves it, and the next tries again.
   */
  hasStopped = false;
  readonly #context: ComputeContext;
  readonly #entry: QueryEntry;
  readonly #state: PartitionState;
  #replay: Replay | undefined;
  #hasSwept = false;
  #hasBlobsToCollect = false;

  constructor(context: ComputeContext, query: Query, entry: QueryEntry, index: number, head: QueryHead) {
    const partition = { index, count: entry.partitions };
    this.query = query;
    this.head = head;
    this.target = { layout: query.description.layout, sinks: query.sinks, generation: entry.generation, partition };
    this.watch = new DeathWatch(context, head);
    this.#context = context;
    this.#entry = entry;
    const needsAllRows = !isTableOnly(this.target) || context.telemetry.needsAllRows;
    this.#state = new PartitionState(context, query.plan, { partition, needsAllRows }, head);
  }

  get id(): string {
    return this.#state.id;
  }

  get progress(): Progress {
    return this.#state.progress;
  }

  get isCompatible(): boolean {
    return verdictOn(this.#entry, this.query.description) === 'continues';
  }

  /** The query was repartitioned, and this partition has not yet taken its keys from the old ones. */
  get needsInheritedState(): boolean {
    return this.#entry.inherits !== undefined && this.head.record.progress === undefined;
  }

  /** Whether every record up to this position is processed, and its output published. */
  hasReached(position: number): boolean {
    return (
      this.isCompatible &&
      !this.needsInheritedState &&
      !this.head.record.unpublished &&
      this.head.record.position >= position
    );
  }

  hasWork(last: Versioned<LogRecord>): boolean {
    const { failure, attempt, limit = last.revision } = this.head.record;
    const hasNotesToClear = failure !== undefined || attempt !== undefined;
    return !this.hasStopped && (!this.hasReached(limit) || this.#owesSweep || hasNotesToClear);
  }

  /**
   * Processes records up to `last`. It stops at `untilMs`, but not before it has made one step. A failure stalls this
   * query alone.
   */
  async catchUp(last: Versioned<LogRecord>, untilMs: number): Promise<void> {
    if (!this.hasWork(last)) return;
    try {
      await this.#followLog(last, untilMs);
    } catch (error) {
      this.hasStopped = true;
      this.#state.dropUncommitted();
      if (!(error instanceof Superseded)) await this.#stall(error);
    }
  }

  get #owesSweep(): boolean {
    return this.head.record.sweepUntilMs !== undefined && !this.#hasSwept;
  }

  async #followLog(last: Versioned<LogRecord>, untilMs: number): Promise<void> {
    const { head } = this;
    if (!this.isCompatible)
      throw new TidemarkError('INCOMPATIBLE_STATE', incompatibility(this.#entry, this.query.description));
    await this.watch.begin();
    if (this.needsInheritedState) await this.#state.inherit(this.#entry.inherits!, untilMs);
    if (head.record.unpublished) await this.#publishAgain(head.record.unpublished.output);
    if (!this.needsInheritedState) await this.#stepThrough(last, untilMs);
    if (!head.record.unpublished) await this.#cleanUp();
    if (head.record.failure ?? head.record.attempt) {
      const isCaughtUp = this.hasReached(last.revision);
      await head.update({ failure: undefined, attempt: undefined, ...(isCaughtUp && { recovery: undefined }) });
    }
  }

  async #stepThrough(last: Versioned<LogRecord>, untilMs: number): Promise<void> {
    const { store, clock, deadlines } = this.#context;
    const { head } = this;
    for await (const record of store.log.after(head.record.position, last)) {
      while (head.record.position < record.revision) {
        if (head.record.unpublished || record.revision > (head.record.limit ?? Infinity) || deadlines.isTimeUp())
          return;
        const work = await this.#workAt(record, last, untilMs);
        if (work) await this.#step(work, untilMs);
        if (clock.now() >= untilMs) return;
      }
    }
  }

  /** Undefined if the time ran out during a replay's survey. */
  async #workAt(
    record: Versioned<LogRecord>,
    last: Versioned<LogRecord>,
    untilMs: number,
  ): Promise<StepWork | undefined> {
    const { store, clock, deadlines } = this.#context;
    const { generation, replay: terms } = this.#entry;
    const { plan } = this.query;
    if (!terms || record.revision > terms.end) return recordWork(store.segments, record, plan, generation);
    const replay = (this.#replay ??= await Replay.open(store, { plan, generation, head: this.head, terms }, last));
    const isSurveyed = await replay.survey(() => clock.now() >= untilMs || deadlines.isTimeUp());
    return isSurveyed ? replay.workAt(record) : undefined;
  }

  async #step(work: StepWork, untilMs: number): Promise<void> {
    const { head, target, watch } = this;
    const previousTimeMs = head.record.processingTimeMs;
    const subject = { plan: this.query.plan, target, head, watch, state: this.#state };
    const step = await runStep(this.#context, subject, work, untilMs);
    if (!step) return;
    const { result, output, stopwatch, processingTimeMs } = step;
    this.#hasBlobsToCollect ||= step.leavesGarbage;
    if (output && !(await publishCommit(this.#context, head, target, output, false))) return;
    const durationMs = { ...step.durationMs, publish: stopwatch.lap() };
    this.#report(result, stopwatch, { processingTimeMs, previousTimeMs, durationMs });
  }

  async #cleanUp(): Promise<void> {
    if (this.#owesSweep) await this.#sweep();
    if (this.#hasBlobsToCollect) await this.head.collect(this.#context.deadlines.isTimeUp);
    this.#hasBlobsToCollect = false;
    await this.#state.collectRuns();
  }

  /**
   * Publishes a commit that an earlier invocation left unpublished. The rows come from the commit, not from a new
   * computation.
   */
  async #publishAgain(payload: Payload): Promise<void> {
    const stopwatch = new Stopwatch(this.#context.clock);
    const output = decodeCommittedOutput(await this.#context.store.blobs.read(payload));
    if (!(await publishCommit(this.#context, this.head, this.target, output, true))) return;
    this.#hasBlobsToCollect ||= typeof payload === 'object';
    const durationMs = { publish: stopwatch.lap() };
    this.#report(output, stopwatch, { processingTimeMs: output.processingTimeMs, durationMs });
  }

  #report({ batches, ...output }: Output, { totalMs }: Stopwatch, timing: Timing): void {
    const { query, target, progress } = this;
    const setAside = output.setAside.filter(({ isEcho }) => !isEcho);
    const commit = { query: query.query, partition: target.partition.index, batches, setAside, progress };
    this.#context.telemetry.committed({ ...commit, durationMs: totalMs }, timing);
  }

  /** A delayed write can bring back a deleted row, so each trigger checks for that until no such write can arrive. */
  async #sweep(): Promise<void> {
    if (isRepairedWhole(this.target)) return this.#reconcile();
    this.#hasSwept = true;
    await repeatRemovals(this.#context, this.head, this.target);
  }

  async #reconcile(): Promise<void> {
    const { clock, publisher, deadlines } = this.#context;
    const isLast = clock.now() >= (this.head.record.sweepUntilMs ?? 0);
    const runner = await this.#state.take();
    if (!runner) return;
    const result = runner.completeResult();
    this.#state.keepWarm(runner);
    this.#hasSwept = true;
    const limits = { deadlineMs: deadlines.endsAtMs };
    const { done, unanswered } = await publisher.reconcile(this.target, result, this.progress.nextBatchId, limits);
    if (unanswered) await this.head.update({ sweepUntilMs: deadlines.rivalsEndAfter(clock.now()) });
    else if (done && isLast) await this.head.update({ sweepUntilMs: undefined });
  }

  async #stall(error: unknown): Promise<void> {
    const { clock, deadlines, telemetry } = this.#context;
    const failure = failureOf(error);
    const { failure: known, sweepUntilMs } = this.head.record;
    // If a sweep failed, one of its writes may still arrive, so sweeping must go on for longer.
    const sweep = sweepUntilMs !== undefined && { sweepUntilMs: deadlines.rivalsEndAfter(clock.now()) };
    const health =
      error instanceof SinkHung ? afterDeath(this.head.record, clock.now(), true) : afterError(this.head.record);
    try {
      await this.head.update({ failure: { ...failure, sinceMs: known?.sinceMs ?? clock.now() }, ...sweep, ...health });
    } catch (cause) {
      // Another invocation has advanced the head, so the query itself is not stalled.
      if (cause instanceof Superseded) return;
      throw cause;
    }
    telemetry.stalled(this.query.query, this.target.partition.index, failure);
  }
}
