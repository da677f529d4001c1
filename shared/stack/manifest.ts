import type { Pipeline } from '../query/pipeline.ts';
import { hasListener, SCHEDULE_MS, triggerIntervalMsOf } from '../query/trigger.ts';

/** What the construct needs to know of a pipeline. Plain JSON. */
export interface Manifest {
  readonly sources: readonly { readonly name: string; readonly fifo: boolean }[];
  /** The queues of SQS sinks, given by URL or by environment variable. */
  readonly sinkUrls: readonly string[];
  readonly sinkVariables: readonly string[];
  /** The DynamoDB tables of look-ups, given by name or by environment variable. */
  readonly lookupNames: readonly string[];
  readonly lookupVariables: readonly string[];
  readonly scheduleMinutes: number;
  readonly triggerIntervalMs: number;
  readonly hasListener: boolean;
}

export function manifestOf(pipeline: Pipeline): Manifest {
  const { sources, tables = {}, queries } = pipeline;
  const triggerIntervalMs = triggerIntervalMsOf(pipeline);
  const lookups = Object.values(tables).flatMap(({ lookup }) => lookup?.table ?? []);
  const sinkQueues = Object.values(queries)
    .flatMap(({ sink }) => sink ?? [])
    .flatMap((sink) => (typeof sink === 'object' && 'sqs' in sink ? (sink.sqs ?? []) : []));
  return {
    sources: Object.entries(sources).map(([name, { fifo = false }]) => ({ name, fifo })),
    sinkUrls: [...new Set(sinkQueues.filter((queue) => typeof queue === 'string'))],
    sinkVariables: [...new Set(sinkQueues.flatMap((queue) => (typeof queue === 'string' ? [] : queue.env)))],
    lookupNames: [...new Set(lookups.filter((table) => typeof table === 'string'))],
    lookupVariables: [...new Set(lookups.flatMap((table) => (typeof table === 'string' ? [] : table.env)))],
    scheduleMinutes: Math.max(1, Math.round(triggerIntervalMs / SCHEDULE_MS)),
    triggerIntervalMs,
    hasListener: hasListener(pipeline),
  };
}
