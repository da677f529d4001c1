import { parseDurationMs } from './duration.ts';
import type { Pipeline } from './pipeline.ts';

/** The schedule fires at most this often. */
export const SCHEDULE_MS = 60_000;

export function triggerIntervalMsOf({ trigger }: Pick<Pipeline, 'trigger'>): number {
  return trigger === undefined ? SCHEDULE_MS : parseDurationMs(trigger);
}

/** Whether the pipeline's stack has a listener, which starts triggers between two firings of the schedule. */
export function hasListener(pipeline: Pick<Pipeline, 'trigger' | 'listen'>): boolean {
  return pipeline.listen !== false && triggerIntervalMsOf(pipeline) < SCHEDULE_MS;
}
