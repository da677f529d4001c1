import type { Pipeline } from '../query/pipeline.ts';
import { type Address, sinksOf } from '../query/sink.ts';
import { hasListener, SCHEDULE_MS, triggerIntervalMsOf } from '../query/trigger.ts';

/** What the construct needs to know of a pipeline. Plain JSON. */
export interface Manifest {
  readonly sources: readonly { readonly name: string; readonly fifo: boolean }[];
  /** The queues of SQS sinks, given by URL or by environment variable. */
  readonly sinkUrls: readonly string[];
  readonly sinkVariables: readonly string[];
  /** The topics of SNS sinks, given by ARN or by environment variable. */
  readonly topicArns: readonly string[];
  readonly topicVariables: readonly string[];
  /** The DynamoDB tables of look-ups, given by name or by environment variable. */
  readonly lookupNames: readonly string[];
  readonly lookupVariables: readonly string[];
  readonly scheduleMinutes: number;
  readonly triggerIntervalMs: number;
  readonly hasListener: boolean;
  /** Those of its queries, once they have been planned. */
  readonly warnings?: readonly string[];
}

export function manifestOf(pipeline: Pipeline): Manifest {
  const { sources, tables = {}, queries } = pipeline;
  const triggerIntervalMs = triggerIntervalMsOf(pipeline);
  const lookups = Object.values(tables).flatMap(({ lookup }) => lookup?.table ?? []);
  const sinks = Object.values(queries).flatMap(({ sink }) => sinksOf(sink).filter((each) => each !== 'dynamodb'));
  const queues = sinks.flatMap((sink) => ('sqs' in sink ? sink.sqs : []));
  const topics = sinks.flatMap((sink) => ('sns' in sink ? sink.sns : []));
  return {
    sources: Object.entries(sources).map(([name, { fifo = false }]) => ({ name, fifo })),
    sinkUrls: literalsIn(queues),
    sinkVariables: variablesIn(queues),
    topicArns: literalsIn(topics),
    topicVariables: variablesIn(topics),
    lookupNames: literalsIn(lookups),
    lookupVariables: variablesIn(lookups),
    scheduleMinutes: Math.max(1, Math.round(triggerIntervalMs / SCHEDULE_MS)),
    triggerIntervalMs,
    hasListener: hasListener(pipeline),
  };
}

/** The environment variables that the stack sets for sinks and look-ups. */
export function variablesOf({ sinkVariables, topicVariables, lookupVariables }: Manifest): string[] {
  return [...sinkVariables, ...topicVariables, ...lookupVariables];
}

function literalsIn(addresses: readonly Address[]): string[] {
  return [...new Set(addresses.filter((address) => typeof address === 'string'))];
}

function variablesIn(addresses: readonly Address[]): string[] {
  return [...new Set(addresses.flatMap((address) => (typeof address === 'string' ? [] : address.env)))];
}
