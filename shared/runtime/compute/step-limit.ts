// How much work a step may take after steps that died or were slow. As in TCP's congestion control, the limit falls
// sharply after a loss, doubles up to half the size that failed, and then creeps on.
import type { StepLimit } from '../../store/query-head.ts';

/** A step that takes longer than this comes too near the function's timeout. */
export const LONG_STEP_MS = 15_000;
/** Each death costs a whole timeout and each small step very little, so this narrows much faster than halving. */
const NARROWING = 16;
const SLOW_GROWTH = 1.03;
/** A step may be slow whatever its size, so slowness alone never makes steps smaller than this. */
const SMALLEST_FOR_SPEED = 1000;
/** A death in a step this small was due to one event, or to no event, and says nothing about later log records. */
const SMALLEST_REMEMBERED = 64;
const FEWEST_KEYS = 10;
const LARGEST_STEP = 2 ** 22;

export interface FinishedStep {
  readonly work: number;
  readonly durationMs: number;
  readonly isRecordDone: boolean;
}

export function limitAfterDeath(work: number): StepLimit {
  return { work: Math.ceil(work / NARROWING), safeWork: Math.ceil(work / 2) };
}

/** A table with little capacity could never answer a large step in time, so the next one asks for fewer keys. */
export function limitAfterThrottling(keys: number): StepLimit {
  return { work: Math.max(FEWEST_KEYS, Math.ceil(keys / NARROWING)) };
}

export function limitAfterStep(limit: StepLimit, step: FinishedStep): StepLimit | undefined {
  if (step.isRecordDone && (limit.safeWork ?? Infinity) < SMALLEST_REMEMBERED) return undefined;
  const work = Math.min(grown(limit, step), affordable(limit, step));
  return work < LARGEST_STEP ? { ...limit, work } : undefined;
}

/** A limit grows only after a step that reached it. */
function grown({ work, safeWork = Infinity }: StepLimit, step: FinishedStep): number {
  return step.work < work ? work : Math.max(Math.min(2 * work, safeWork), Math.ceil(work * SLOW_GROWTH));
}

/** The clock cannot stop a state function, which runs at the end of a batch, so its steps are sized by its speed. */
function affordable({ work }: StepLimit, step: FinishedStep): number {
  const inTime = Math.floor((step.work * LONG_STEP_MS) / Math.max(1, step.durationMs));
  return Math.max(inTime, step.durationMs > LONG_STEP_MS ? SMALLEST_FOR_SPEED : work);
}
