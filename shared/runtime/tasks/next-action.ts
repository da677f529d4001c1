// What the coordinator does next. It decides from facts alone, and `trigger.ts` does the I/O around it.

/** `drain`, `sequence` and `compute` run in that order, as one round. A held backlog skips `sequence`. */
export type Action = 'drain' | 'sequence' | 'compute' | 'waitForInterval' | 'waitForDrainers' | 'waitForQuery' | 'stop';

export interface Facts {
  /** There is still time to begin a batch and finish it. */
  readonly mayBeginBatch: boolean;
  /** Some queue is not drained yet, or a query waits for its frontier to move. */
  readonly queuesNeedPolling: boolean;
  /** Messages have come, and the drain workers that could help with them have not been started. */
  readonly drainersNeedStarting: boolean;
  /** Some lane has entries that are not in the log yet. */
  readonly lanesNeedSequencing: boolean;
  /** The lanes hold a backlog whose watermark would follow the catch-up if the drainers first found its frontier. */
  readonly backlogAwaitsFrontier: boolean;
  /** The lanes hold more than one batch. */
  readonly backlogIsLarge: boolean;
  /** The backlog has waited in the lanes for as long as it may. */
  readonly backlogIsOverdue: boolean;
  /** Messages could not be written to the lane, so this invocation drains no more. */
  readonly drainingHasFailed: boolean;
  /** Some query that is not already running is behind the log. */
  readonly queriesNeedComputing: boolean;
  /** There is traffic, and the trigger interval is short enough to come round again within this invocation. */
  readonly intervalComesAgain: boolean;
  /** Drain workers were still running when their lanes were last read. */
  readonly drainersAreRunning: boolean;
  /** Some query is still running in this invocation, usually because its sink is slow. */
  readonly queriesAreRunning: boolean;
}

export function nextAction(previous: Action | undefined, facts: Facts): Action {
  if (previous === 'drain') return holdsBacklog(facts) ? 'compute' : 'sequence';
  if (previous === 'sequence') return 'compute';
  if (facts.drainingHasFailed) return facts.mayBeginBatch && facts.queriesNeedComputing ? 'compute' : 'stop';
  if (previous !== 'compute' || hasWork(facts)) return facts.mayBeginBatch ? 'drain' : 'stop';
  if (facts.intervalComesAgain) return 'waitForInterval';
  if (facts.drainersAreRunning) return 'waitForDrainers';
  return facts.queriesAreRunning ? 'waitForQuery' : 'stop';
}

/** A backlog that has ended within one batch gains nothing by waiting. */
function holdsBacklog(facts: Facts): boolean {
  const mayExceedBatch = facts.backlogIsLarge || facts.queuesNeedPolling || facts.drainersAreRunning;
  return facts.backlogAwaitsFrontier && mayExceedBatch && !facts.backlogIsOverdue;
}

export function hasWork(facts: Facts): boolean {
  const maySequence = facts.lanesNeedSequencing && !holdsBacklog(facts);
  return facts.queuesNeedPolling || facts.drainersNeedStarting || maySequence || facts.queriesNeedComputing;
}
