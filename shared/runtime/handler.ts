import { Superseded } from '../aws/superseded.ts';
import { StandInTables } from '../engine/stand-in-tables.ts';
import type { Pipeline } from '../query/pipeline.ts';
import { LookupCache } from './compute/lookup-cache.ts';
import { stateBudget } from './compute/state-budget.ts';
import { WarmStates } from './compute/warm-states.ts';
import { type Definition, definitionOf } from './definition.ts';
import type { Handler, HandlerOptions, Outcome, Task } from './handler-types.ts';
import { DuplicateChecks } from './intake/duplicates.ts';
import { runDrainWorker } from './tasks/drain-worker.ts';
import { runFixedBatch } from './tasks/fixed-batch.ts';
import { beginInvocation, type Instance, type Invocation } from './tasks/invocation.ts';
import { runQueryWorker } from './tasks/query-worker.ts';
import { runTrigger } from './tasks/trigger.ts';
import { DEFAULT_TUNING, LOCAL_TUNING } from './tuning.ts';

/** Plans the pipeline, whose tables must be loaded, and gives the function that runs it. */
export function createHandler(pipeline: Pipeline, options: HandlerOptions): Handler {
  return handlerOf(definitionOf(pipeline), options);
}

/** Each handler is an instance of the function, with a memory of its own. */
export function handlerOf(definition: Definition, options: HandlerOptions): Handler {
  const instance: Instance = {
    definition,
    options,
    instanceStartedAtMs: options.services.clock.now(),
    warmStates: new WarmStates(stateBudget(options), options.services.random),
    lookupCache: new LookupCache(options.memory?.limitBytes),
    standIns: options.usesStandIns ? new StandInTables() : undefined,
    duplicateChecks: new DuplicateChecks(options.memory?.limitBytes),
    listedPartitions: new Set(),
  };
  const queries = definition.queries.map(({ query }) => query);

  return async (task, context) => {
    const isFixed = task?.task === 'fixed';
    const tuning = { ...DEFAULT_TUNING, ...(isFixed && LOCAL_TUNING), ...options.tuning };
    const remainingMs = isFixed ? Infinity : (context?.getRemainingTimeInMillis() ?? options.deployment.timeoutMs);
    const invocation = beginInvocation(instance, tuning, remainingMs);
    const { telemetry } = invocation;
    try {
      return telemetry.report(await run(invocation, task), queries);
    } catch (error) {
      if (!(error instanceof Superseded)) throw error;
      telemetry.log('superseded', { reason: error.message });
      return telemetry.report('superseded', queries);
    }
  };
}

function run(invocation: Invocation, task: Task | undefined): Promise<Outcome> {
  switch (task?.task) {
    case 'drain':
      return runDrainWorker(invocation, task.lane);
    case 'query':
      return runQueryWorker(invocation, task.query, task.partition);
    case 'fixed':
      return runFixedBatch(invocation, task);
    case 'wake':
      return runTrigger(invocation, task);
    default:
      return runTrigger(invocation);
  }
}
