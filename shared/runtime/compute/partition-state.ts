// Invariant: a step runs only on state that equals the checkpoint in the head. State in memory is reused only if it is
// that checkpoint or an earlier stage of it, and it is dropped if the step that changed it is not committed.
import { mapConcurrently } from '../../aws/concurrency.ts';
import type { Clock } from '../../aws/ports.ts';
import { initialProgress, mergeProgress } from '../../engine/progress.ts';
import { QueryRunner, type RunnerOptions } from '../../engine/query-runner.ts';
import type { Progress, StateUpdate } from '../../engine/step.ts';
import type { QueryPlan } from '../../query/pipeline-plan.ts';
import type { Partition } from '../../state/key-groups.ts';
import { type Manifest, partsOf } from '../../state/runs/manifest.ts';
import type { StateRef } from '../../store/catalog.ts';
import { type Checkpoint, readCheckpoint } from '../../store/checkpoint.ts';
import { NO_TOTALS, type QueryHead, totalsOfQuery } from '../../store/query-head.ts';
import { PARTS_IN_FLIGHT, readPart, readRuns } from '../../store/stored-runs.ts';
import type { Store } from '../../store/store.ts';
import type { Deadlines } from '../deadlines.ts';
import { piecesToInherit } from './inheritance.ts';
import type { WarmState, WarmStates } from './warm-states.ts';

// Stored state takes several times its size in memory, so this much of it is about one flush.
const INHERITED_PER_SHARE = 1 / 8;

export interface StateContext {
  readonly store: Pick<Store, 'blobs' | 'readHeads'>;
  readonly warmStates: WarmStates;
  readonly clock: Clock;
  readonly deadlines: Pick<Deadlines, 'isTimeUp'>;
  readonly random: () => number;
}

type Role = Required<Pick<RunnerOptions, 'partition' | 'needsAllRows'>>;

/** One partition's state: restored from its checkpoint, or found in the memory of a warm instance. */
export class PartitionState {
  /** Names the partition among the instance's warm states. */
  readonly id: string;
  readonly #context: StateContext;
  readonly #plan: QueryPlan;
  readonly #partition: Partition;
  readonly #needsAllRows: boolean;
  readonly #head: QueryHead;
  #hasReplacedRuns = false;

  constructor(context: StateContext, plan: QueryPlan, { partition, needsAllRows }: Role, head: QueryHead) {
    this.#context = context;
    this.#plan = plan;
    this.#partition = partition;
    this.#needsAllRows = needsAllRows;
    this.#head = head;
    this.id = `${plan.name}/${partition.index}`;
  }

  get progress(): Progress {
    return this.#head.record.progress ?? initialProgress(this.#plan);
  }

  /**
   * A step changes the runner in place, so the instance does not trust it again until it is given back. This returns
   * nothing if the time ran out while it copied runs, and the instance's next invocation then goes on copying.
   */
  async take(): Promise<QueryRunner | undefined> {
    const warm = this.#warm;
    const { checkpoint, stateToken } = this.#head.record;
    const isCurrent = warm.commit?.stateToken === stateToken;
    const known = isCurrent ? checkpoint : this.#earlierStage(warm);
    const runner = (known && warm.runner) ?? this.#newRunner();
    warm.runner = runner;
    warm.commit = undefined;
    const hasRuns = known && known.runs?.name === checkpoint.runs?.name;
    const manifest = hasRuns ? undefined : await this.#copyRuns(checkpoint);
    if (manifest?.length && this.#context.deadlines.isTimeUp()) return undefined;
    runner.restore(this.progress, await readCheckpoint(this.#context.store.blobs, checkpoint, known), manifest);
    return runner;
  }

  /** Writes the blobs of an update that the runner gave, and returns the fields that commit it. */
  stage(update: StateUpdate): ReturnType<QueryHead['stageState']> {
    const { files } = this.#warm;
    const { kind, manifest } = update;
    if (manifest || kind === 'snapshot') {
      files.keepOnly(partsOf(manifest ?? []));
      this.#hasReplacedRuns ||= this.#head.record.checkpoint.runs !== undefined;
    }
    return this.#head.stageState(update, files);
  }

  /** Keeps the runner for the next step. Its state must equal the head's checkpoint. */
  keepWarm(runner: QueryRunner): void {
    const { name, revision, record } = this.#head;
    const { stateToken, checkpoint } = record;
    const warm = this.#warm;
    warm.runner = runner;
    warm.commit = stateToken === '' ? undefined : { head: name, revision, stateToken, checkpoint };
    this.#context.warmStates.rebalance();
  }

  /** Frees the memory of a runner that was taken and not given back. */
  dropUncommitted(): void {
    const warm = this.#warm;
    if (!warm.commit) warm.runner = undefined;
  }

  /** Deletes the parts that this invocation's commits have replaced. */
  async collectRuns(): Promise<void> {
    if (this.#hasReplacedRuns) await this.#head.collectRuns(this.#context.deadlines.isTimeUp);
    this.#hasReplacedRuns = false;
  }

  /**
   * After repartitioning: takes this partition's keys from the old checkpoints. A large state takes several commits,
   * and only the last gives the head a progress. It stops at the first commit after `untilMs`.
   */
  async inherit(from: StateRef, untilMs: number): Promise<void> {
    const { store, clock } = this.#context;
    const records = (await store.readHeads(from)).map((head) => head.record);
    const progress = mergeProgress(records.map((record) => record.progress ?? initialProgress(this.#plan)));
    const pieces = await piecesToInherit(store.blobs, records, this.#partition, progress);
    let runner = await this.take();
    let bytes = 0;
    for (let done = this.#head.record.inheritedPieces ?? 0; runner && done < pieces.length;) {
      bytes += await pieces[done++]!(runner);
      if (done === pieces.length || bytes < INHERITED_PER_SHARE * this.#warm.shareBytes()) continue;
      await this.#head.update({ ...(await this.stage(runner.state.save('snapshot'))), inheritedPieces: done });
      this.keepWarm(runner);
      if (clock.now() >= untilMs) return;
      runner = await this.take();
      bytes = 0;
    }
    if (!runner) return;
    runner.restore(progress, []);
    const snapshot = runner.snapshot();
    await this.#head.update({
      ...(await this.stage(snapshot.state)),
      inheritedPieces: undefined,
      progress: snapshot.progress,
      replay: records[0]!.replay,
      totals: this.#partition.index === 0 ? totalsOfQuery(records) : NO_TOTALS,
      // Each row of a complete result names its partition, so one sweep has to write the new names.
      sweepUntilMs: this.#plan.outputMode === 'complete' ? clock.now() : undefined,
      failure: undefined,
    });
    this.keepWarm(runner);
  }

  get #warm(): WarmState {
    return this.#context.warmStates.of(this.id);
  }

  /** The checkpoint that the warm runner holds, if the head has only added deltas and merged runs since. */
  #earlierStage({ commit, runner }: WarmState): Checkpoint | undefined {
    const { name, revision, record } = this.#head;
    if (commit?.head !== name || commit.revision > revision || !runner?.state.followsCheckpoint) return undefined;
    return commit.checkpoint.floor === record.checkpoint.floor ? commit.checkpoint : undefined;
  }

  /** Makes the instance's copy hold exactly the checkpoint's parts, and fetches only those that it lacks. */
  async #copyRuns(checkpoint: Checkpoint): Promise<Manifest> {
    const { store, deadlines } = this.#context;
    const { files } = this.#warm;
    const runs = await readRuns(store.blobs, checkpoint);
    const parts = partsOf(runs.manifest);
    files.keepOnly(parts);
    const lacking = parts.filter(({ name }) => !files.has(name));
    await mapConcurrently(lacking, PARTS_IN_FLIGHT, async (part) => {
      if (!deadlines.isTimeUp()) files.copy(part.name, await readPart(store.blobs, runs, part));
    });
    return runs.manifest;
  }

  #newRunner(): QueryRunner {
    return new QueryRunner(this.#plan, {
      random: this.#context.random,
      partition: this.#partition,
      spill: this.#warm,
      needsAllRows: this.#needsAllRows,
    });
  }
}
