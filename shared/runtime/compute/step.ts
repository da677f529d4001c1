// Invariant: one conditional write to the head commits a step's position, state and output together. A step that is cut
// commits a cursor inside its log record in the same write. So each event affects the state and the results exactly
// once.
import { ReadsThrottled } from '../../aws/batch-get.ts';
import type { Clock } from '../../aws/ports.ts';
import { stepWithoutState } from '../../engine/progress.ts';
import type { StepBudget } from '../../engine/step-budget.ts';
import type { StepInput, StepResult } from '../../engine/step.ts';
import type { Asking } from '../../operators/batch-lookups.ts';
import { looksUp } from '../../planner/lookups.ts';
import { TidemarkError } from '../../query/errors.ts';
import type { QueryPlan } from '../../query/pipeline-plan.ts';
import { nodesOf } from '../../query/plan.ts';
import type { Target } from '../../sinks/publisher.ts';
import { addTotals, type QueryHead } from '../../store/query-head.ts';
import type { Segment } from '../../store/segments.ts';
import type { Deadlines } from '../deadlines.ts';
import { Stopwatch } from '../telemetry/stopwatch.ts';
import { totalsOf } from '../telemetry/telemetry.ts';
import type { Tuning } from '../tuning.ts';
import { type CommittedOutput, encodeCommittedOutput, isTableOnly, outputToCommit } from './committed-output.ts';
import type { DeathWatch } from './death-watch.ts';
import { evaluating } from './failure.ts';
import type { LookupSource } from './lookup-reader.ts';
import type { PartitionState } from './partition-state.ts';
import { afterProgress, isNextEventFatal } from './recovery.ts';
import type { StepWork } from './step-input.ts';
import { limitAfterStep, limitAfterThrottling, LONG_STEP_MS } from './step-limit.ts';

/** The clock cannot stop a state function or the rows after a look-up, so their first step is a small one. */
const FIRST_STEP_WITH_LATE_WORK = 10_000;
/** The log does not count the events inside a message, so their number is estimated from its size. */
const BYTES_PER_EVENT = 50;
const MANY_ROWS = 200_000;
const TOO_LARGE =
  "Even a batch of one event exceeds the function's time or memory, because the query's result is so large. Raise " +
  '`memorySize` or `timeout`, give the query more `partitions`, or use update mode.';

export interface StepContext {
  readonly clock: Clock;
  readonly lookups: LookupSource;
  readonly deadlines: Pick<Deadlines, 'endsAtMs'>;
  readonly tuning: Pick<Tuning, 'stepMs' | 'stepWork' | 'stepRows' | 'stepBytes'>;
}

/** The parts of a partition that a step works on. */
export interface StepSubject {
  readonly plan: QueryPlan;
  readonly target: Target;
  readonly head: QueryHead;
  readonly state: PartitionState;
  readonly watch: DeathWatch;
}

export interface CommittedStep {
  readonly result: StepResult;
  readonly processingTimeMs: number;
  /** Absent if there is nothing to publish. */
  readonly output: CommittedOutput | undefined;
  /** The commit replaced some blobs, or wrote one that is garbage once it is published. */
  readonly leavesGarbage: boolean;
  readonly stopwatch: Stopwatch;
  readonly durationMs: Readonly<Record<'read' | 'compute' | 'commit', number>>;
}

/**
 * Computes and commits as much of the record as one step's budget allows. It returns nothing if the record needed no
 * batch, or if the time ran out before the state was loaded. `turnEndsAtMs` shortens the step if other queries are
 * waiting.
 */
export async function runStep(
  context: StepContext,
  subject: StepSubject,
  work: StepWork,
  turnEndsAtMs: number,
): Promise<CommittedStep | undefined> {
  const { clock, tuning } = context;
  const { plan, target, head, state, watch } = subject;
  const { position, segments, mostWatermarkMs, isQuiet } = work;
  const stopwatch = new Stopwatch(clock);
  const input = { ...(await work.read()), mostWatermarkMs };
  const { processingTimeMs } = input;
  const progress = segments.length === 0 ? stepWithoutState(plan, state.progress, input) : undefined;
  if (progress) {
    await head.update({ ...work.completion(1), progress, failure: undefined, recovery: undefined });
    return undefined;
  }

  const runner = await state.take();
  if (!runner) return undefined;
  const limit = head.record.stepLimit ?? { work: firstStepLimit(plan, tuning) };
  await watch.beginStep(Math.min(limit.work, estimatedWork(segments, state.progress.stateRows)), limit.work === 1);
  const before = head.record;
  const isFatal = isNextEventFatal(before);
  const stepInput: StepInput = { ...input, excluded: before.excluded, isFirstEventFatal: isFatal };
  const read = stopwatch.lap();

  const result = await answering(
    context,
    subject,
    runner.stepAsking(stepInput, budgetOf(context, limit.work, turnEndsAtMs)),
  );
  const steps = state.progress.cursor?.steps ?? 0;
  const origin = { position, step: work.earlierSteps + steps, processingTimeMs, isQuiet };
  const output = outputToCommit(result, target, origin);
  const bytes = output && evaluating(plan.name, () => encodeCommittedOutput(output));
  const compute = stopwatch.lap();

  if (isFatal && isTooLargeAnyway(result, compute)) throw new TidemarkError('EVALUATION_FAILED', TOO_LARGE);

  const isRecordDone = result.progress.cursor === undefined;
  const totals = totalsOf(result);
  const payload = bytes && (await head.stageOutput(bytes));
  await head.update({
    ...(await state.stage(result.state)),
    ...(isRecordDone && { ...work.completion(steps + 1), excluded: undefined }),
    ...afterProgress(before, isRecordDone && !output, isFatal),
    attempt: watch.attemptBetweenSteps,
    // Without a limit on time, as in `run`, batches must not depend on how quick the machine is.
    stepLimit:
      tuning.stepMs < Infinity
        ? limitAfterStep(limit, { work: result.work, durationMs: compute, isRecordDone })
        : undefined,
    progress: result.progress,
    totals: addTotals(before.totals, totals),
    ...(isQuiet && !isTableOnly(target) && { withheldRows: (before.withheldRows ?? 0) + totals.outputRows }),
    unpublished: payload === undefined ? undefined : { output: payload, resumeAt: 0 },
    failure: undefined,
  });
  state.keepWarm(runner);
  const hasReplacedLinks = result.state.kind === 'snapshot' && before.checkpoint.lastLink !== undefined;
  const leavesGarbage = hasReplacedLinks || typeof payload === 'object';
  return {
    result,
    processingTimeMs,
    output,
    leavesGarbage,
    stopwatch,
    durationMs: { read, compute, commit: stopwatch.lap() },
  };
}

/** Runs the engine, and reads for it whatever it asks of look-up tables. */
async function answering(
  { lookups }: StepContext,
  { plan, head }: StepSubject,
  step: Asking<StepResult>,
): Promise<StepResult> {
  let next = evaluating(plan.name, () => step.next());
  while (!next.done) {
    const request = next.value;
    try {
      const answers = await lookups.lookUp(request);
      next = evaluating(plan.name, () => step.next(answers));
    } catch (error) {
      const isThrottled = error instanceof TidemarkError && error.cause instanceof ReadsThrottled;
      if (isThrottled) await head.update({ stepLimit: limitAfterThrottling(request.keys.length) });
      throw error;
    }
  }
  return next.value;
}

function firstStepLimit({ root }: QueryPlan, { stepMs }: StepContext['tuning']): number {
  const hasLateWork = looksUp(root) || nodesOf(root).some(({ kind }) => kind === 'stateFunction');
  return hasLateWork && stepMs < Infinity ? FIRST_STEP_WITH_LATE_WORK : Infinity;
}

/** If a step is near the limits even without its event, that event is only the last straw, and is not to blame. */
function isTooLargeAnyway({ batches }: StepResult, durationMs: number): boolean {
  return durationMs > LONG_STEP_MS || batches.some(({ rows }) => rows.length >= MANY_ROWS);
}

function estimatedWork(segments: readonly Segment[], stateRows: number): number {
  const events = segments.reduce((sum, { messages, bytes }) => sum + Math.max(messages, bytes / BYTES_PER_EVENT), 0);
  return Math.max(1, Math.ceil(segments.length > 0 ? events : stateRows));
}

function budgetOf({ clock, deadlines, tuning }: StepContext, limit: number, turnEndsAtMs: number): StepBudget {
  const { stepMs, stepWork, stepRows, stepBytes } = tuning;
  const nowMs = clock.now();
  const endsAtMs = nowMs + Math.min(stepMs, Math.max(stepMs / 2, turnEndsAtMs - nowMs));
  return {
    work: Math.min(limit, stepWork),
    outputRows: stepRows,
    outputBytes: stepBytes,
    changedEntries: stepRows,
    limitsReads: true,
    isOverdue: () => clock.now() >= Math.min(endsAtMs, deadlines.endsAtMs),
  };
}
