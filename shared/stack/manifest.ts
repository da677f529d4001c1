import { parseDurationMs } from '../query/duration.ts';
import type { Pipeline } from '../query/pipeline.ts';

/** What the construct needs to know of a pipeline. Plain JSON. */
export interface Manifest {
  readonly sources: readonly { readonly name: string; readonly fifo: boolean }[];
  /** The queues of SQS sinks, given by URL or by environment variable. */
  readonly sinkUrls: readonly string[];
  readonly sinkVariables: readonly string[];
  /** The DynamoDB tables of look-ups, given by name or by environment variable. */
  readonly lookupNames: readonly string[];
  readonly lookupVariables: readonly string[];
  /** How often the schedule fires. A shorter trigger is a loop inside the function. */
  readonly scheduleMinutes: number;
}

export function manifestOf({ sources, tables = {}, queries, trigger = '1 minute' }: Pipeline): Manifest {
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
    scheduleMinutes: Math.max(1, Math.round(parseDurationMs(trigger) / 60_000)),
  };
}
