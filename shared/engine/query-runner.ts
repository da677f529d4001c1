import { copyStorable } from '../codec/storable.ts';
import { ChangelogResult } from '../operators/changelog/result.ts';
import type { GroupChoice } from '../operators/complete/group-choice.ts';
import { CompleteResult } from '../operators/complete-result.ts';
import { Ledger } from '../operators/ledger.ts';
import type { BatchFacts, Emit } from '../operators/operator.ts';
import { answered, type Asking } from '../operators/batch-lookups.ts';
import { focusOf } from '../planner/complete-focus.ts';
import type { LookUp } from '../query/lookup.ts';
import type { QueryPlan } from '../query/pipeline-plan.ts';
import { nodesOf } from '../query/plan.ts';
import type { Row } from '../query/values.ts';
import { keyGroupsOf, type Partition, WHOLE } from '../state/key-groups.ts';
import type { Manifest } from '../state/runs/manifest.ts';
import type { SpillSpace } from '../state/runs/run-files.ts';
import { StateStore } from '../state/state-store.ts';
import { groupChoiceFor } from './complete-choice.ts';
import { Dataflow, type Surroundings } from './dataflow.ts';
import { initialProgress } from './progress.ts';
import { SourceFeed } from './source-feed.ts';
import { StaticRows } from './static-rows.ts';
import { type StepBudget, StepMeter, UNLIMITED } from './step-budget.ts';
import {
  type Batch,
  changesOf,
  type PlacedRow,
  type Progress,
  type SourceCursor,
  type StepInput,
  type StepResult,
} from './step.ts';
import { Timeline } from './timeline.ts';

export { QueryFailure } from '../operators/query-failure.ts';

export interface RunnerOptions {
  readonly random: () => number;
  readonly partition?: Partition;
  /** Without it, all state stays in memory. */
  readonly spill?: SpillSpace;
  /** Where only a complete result's `difference` is read, its `rows` may be just those that were worked out again. */
  readonly needsAllRows?: boolean;
}

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

/**
 * Runs one query, or one partition of it, a step at a time. It does no I/O and reads no clock. A step changes the state
 * in place, so after a step that threw, or whose result was not committed, drop the runner and restore another.
 */
export class QueryRunner {
  readonly #plan: QueryPlan;
  readonly #batch: Mutable<BatchFacts>;
  readonly #ledger: Ledger;
  readonly #store: StateStore;
  readonly #dataflow: Dataflow;
  readonly #feeds: readonly SourceFeed[];
  readonly #complete: CompleteResult | undefined;
  readonly #choice: GroupChoice | undefined;
  readonly #changelog: ChangelogResult | undefined;
  #progress: Progress;
  #timeline: Timeline | undefined;
  #rows: Row[] = [];
  #meter: StepMeter | undefined;

  constructor(plan: QueryPlan, { random, partition = WHOLE, spill, needsAllRows = true }: RunnerOptions) {
    const batch = {
      batchId: 0,
      wholeBatchId: 0,
      processingTimeMs: 0,
      watermarkMs: 0,
      lateWatermarkMs: 0,
      silentUntilMs: 0,
      inputEndedAtMs: undefined,
      random,
    };
    const ledger = new Ledger({ query: plan.name, onError: plan.onError, partition });
    const store = new StateStore(keyGroupsOf(partition), batch, spill);
    const { rowsOfTable, rowsOfStatic, lookupSide } = new StaticRows(plan, batch);
    this.#plan = plan;
    this.#batch = batch;
    this.#ledger = ledger;
    this.#store = store;
    this.#progress = initialProgress(plan);
    const surroundings: Surroundings = {
      query: plan,
      batch,
      ledger,
      store,
      partitioning: plan.partitioning,
      partitions: partition.count,
      watermarks: {
        sources: plan.sources,
        observe: (id, eventTimeMs, sentAtMs) => this.#timeline!.trackers.get(id)!.observe(eventTimeMs, sentAtMs),
      },
      rowsOfTable,
      rowsOfStatic,
      lookupSide,
    };
    const focus = focusOf(plan, needsAllRows);
    this.#choice = focus && groupChoiceFor(plan, focus, surroundings);
    const choices = focus && new Map([[focus.aggregate, this.#choice!]]);
    this.#dataflow = new Dataflow(plan.root, this.#collector(), { ...surroundings, choices });
    this.#feeds = plan.sources.map((source) => {
      const scans = this.#dataflow.scans.filter(({ node }) => node.source === source.name);
      return new SourceFeed(source, scans, ledger, this.#dataflow.lookAhead);
    });
    if (plan.outputMode === 'changelog') {
      this.#changelog = new ChangelogResult(plan, this.#dataflow.resultContext(plan.root), partition.index);
    }
    if (plan.outputMode === 'complete') {
      const partitionKey = resultPartitionKey(plan);
      this.#complete = new CompleteResult(plan.result, (options) => store.table({ ...options, partitionKey }));
    }
  }

  /** What the owner of a runner may do with its state between steps. */
  get state(): Pick<StateStore, 'heapBytes' | 'followsCheckpoint' | 'fitShare' | 'inherit' | 'save'> {
    return this.#store;
  }

  /**
   * Applies a checkpoint, or the part of it that the runner lacks. The runner keeps only its own keys, so it may be
   * given the blocks of several earlier partitions, one after another. Its next update is then a snapshot.
   */
  restore(progress: Progress, blocks: Iterable<Uint8Array>, manifest?: Manifest): void {
    this.#progress = progress;
    if (manifest) this.#store.loadRuns(manifest);
    for (const block of blocks) this.#store.load(block);
  }

  /** If the budget runs out, the result's progress has a cursor, and the next step must be given the same input. */
  step(input: StepInput, budget?: StepBudget, lookUp?: LookUp): StepResult {
    return answered(this.stepAsking(input, budget), lookUp);
  }

  /** The same, for a caller that must wait for the items of look-up tables. */
  *stepAsking(input: StepInput, budget: StepBudget = UNLIMITED): Asking<StepResult> {
    const before = this.#progress.cursor;
    const timeline = new Timeline(this.#plan, this.#progress, input);
    const meter = new StepMeter(budget, this.#ledger, this.#store);
    const batches: Batch[] = [];
    this.#timeline = timeline;
    this.#meter = meter;
    this.#batch.processingTimeMs = input.processingTimeMs;
    this.#batch.silentUntilMs = Math.min(input.oldestSentMs ?? 0, input.processingTimeMs);
    this.#batch.inputEndedAtMs = undefined;
    this.#batch.excluded = input.excluded;

    this.#beginBatch(timeline);
    const { sources, hadMessages } = this.#feed(input, meter);
    yield* this.#dataflow.answerLookups();
    meter.endInput();
    this.#batch.isDueEntryFatal = input.isFirstEventFatal === true && meter.events === 0 && budget.work === 1;
    if (hadMessages || (input.alwaysRun && !before)) batches.push(yield* this.#endBatch(timeline, meter.events));
    else timeline.advance();

    let isBatchOwed = batches.length === 0 && (timeline.isTimerDue || before !== undefined);
    if (input.endOfInput && !meter.isCut) {
      this.#batch.inputEndedAtMs = timeline.endInput();
      isBatchOwed ||= this.#plan.emit !== undefined;
    }
    for (; !meter.isCut && (isBatchOwed || timeline.wantsNoDataBatch); isBatchOwed = false) {
      this.#beginBatch(timeline);
      batches.push(yield* this.#endBatch(timeline, 0));
    }

    // It holds the input, which would otherwise stay in memory beside the next.
    this.#timeline = undefined;
    const cursor = meter.isCut
      ? { steps: (before?.steps ?? 0) + 1, sources, batchId: timeline.wholeBatchId }
      : undefined;
    const state = this.#store.save();
    this.#progress = { ...timeline.progress(), ...this.#stateFigures(), ...this.#takeWarning(), cursor };
    return { batches, setAside: this.#ledger.takeSetAside(), progress: this.#progress, state, work: meter.work };
  }

  /** All of the restored state that is its own, without a step. */
  snapshot(): Pick<StepResult, 'progress' | 'state'> {
    this.#dataflow.inherit();
    const state = this.#store.save('snapshot');
    this.#progress = { ...this.#progress, ...this.#stateFigures() };
    return { progress: this.#progress, state };
  }

  /** In complete mode, the result as of the last step. */
  completeResult(): PlacedRow[] {
    return this.#complete?.rows() ?? [];
  }

  #collector(): Emit {
    const isUserObject = this.#plan.result.columns[0]?.type.kind === 'object';
    const collect = this.#ledger.output(this.#plan.root, (row) => {
      if (this.#changelog) this.#changelog.add(row, this.#ledger.weight);
      else this.#rows.push(row);
      this.#meter?.countOutputRow();
    });
    return isUserObject ? (row) => collect(row.with(0, copyStorable(row[0], 'row'))) : collect;
  }

  #feed(input: StepInput, meter: StepMeter): { sources: SourceCursor[]; hadMessages: boolean } {
    // A feed keeps its limits after the step, so they must not refer to the messages.
    const limits = { meter, excluded: input.excluded, isFirstEventFatal: input.isFirstEventFatal };
    let hadMessages = false;
    const sources = this.#feeds.map((feed) => {
      const source = feed.source.name;
      const from = this.#progress.cursor?.sources.find((each) => each.source === source) ?? {
        source,
        messages: 0,
        events: 0,
      };
      const reached = feed.feed(input.sources.get(source)?.messages ?? [], from, limits);
      hadMessages ||= reached.messages > from.messages;
      return reached;
    });
    return { sources, hadMessages: hadMessages || meter.events > 0 };
  }

  #beginBatch({ batchId, wholeBatchId, watermarkMs, lateWatermarkMs }: Timeline): void {
    Object.assign(this.#batch, { batchId, wholeBatchId, watermarkMs, lateWatermarkMs });
  }

  *#endBatch(timeline: Timeline, inputRows: number): Asking<Batch> {
    yield* this.#dataflow.finishBatch();
    const changes = this.#changelog && changesOf(this.#changelog.finish());
    const rows = this.#rows;
    this.#rows = [];
    const { batchId, watermarkMs } = timeline;
    if (this.#meter!.isCut) timeline.cutBatch();
    else timeline.endBatch();
    const batch = { batchId, rows, inputRows, stateRows: this.#store.rows, watermarkMs, ...changes };
    return this.#complete ? { ...batch, difference: this.#complete.replace(rows, this.#choice?.scope) } : batch;
  }

  #takeWarning(): Pick<Progress, 'warning'> | undefined {
    const message = this.#ledger.warning;
    this.#ledger.warning = undefined;
    return message === undefined ? undefined : { warning: { message, atMs: this.#batch.processingTimeMs } };
  }

  #stateFigures(): Pick<Progress, 'stateRows' | 'stateBytes' | 'nextExpiryMs' | 'nextTimerMs'> {
    const ifEver = (timeMs: number): number | undefined => (timeMs < Infinity ? timeMs : undefined);
    return {
      stateRows: this.#store.rows,
      stateBytes: this.#store.storedBytes,
      nextExpiryMs: ifEver(this.#store.nextDueMs('watermarkMs')),
      nextTimerMs: ifEver(this.#store.nextDueMs('processingTimeMs')),
    };
  }
}

/** A complete result's rows belong to the partition of their group. */
function resultPartitionKey({ root, result, partitioning }: QueryPlan): ((key: Row) => Row) | undefined {
  if (!partitioning.possible) return undefined;
  const grouping = nodesOf(root).findLast((node) => partitioning.keys.has(node));
  if (!grouping) return undefined;
  // A session's window is part of its result's key, but not of its state's.
  const positions = result.key.flatMap(({ isTime }, index) => (isTime && grouping.kind === 'session' ? [] : [index]));
  const shared = partitioning.keys.get(grouping)!.map((index) => positions[index]!);
  return (key) => shared.map((index) => key[index]!);
}
