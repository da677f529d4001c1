import { watermarkClosesState } from '../engine/watermark-rules.ts';
import { sourcesOf } from '../engine/watermark-tracker.ts';
import { planPipeline } from '../planner/plan-pipeline.ts';
import { tableKeyLinesOf } from '../planner/table-keys.ts';
import { parseDurationMs } from '../query/duration.ts';
import type { QueryPlan } from '../query/pipeline-plan.ts';
import type { Pipeline, QueryDefinition } from '../query/pipeline.ts';
import { nodesOf, type WatermarkNode } from '../query/plan.ts';
import { resultsTableOptionsOf } from '../query/sink.ts';
import { triggerIntervalMsOf } from '../query/trigger.ts';
import { removesRows, type ResultLayout, resultLayoutOf } from '../results/layout.ts';
import type { QueryDescription } from '../store/catalog.ts';

/** A planned pipeline with its settings, as the runtime reads them. */
export interface Definition {
  readonly sources: readonly SourceSettings[];
  readonly queries: readonly Query[];
  readonly triggerIntervalMs: number;
  readonly retentionMs: number;
  readonly drainers: number;
  readonly invocationPerQuery: boolean;
}

export interface SourceSettings {
  readonly source: string;
  readonly isFifo: boolean;
  /** Some query takes a watermark from this source, so the source needs a frontier. */
  readonly isWatermarked: boolean;
  /** Some query's watermark from this source closes windows or expires state. */
  readonly closesState: boolean;
  readonly idleTimeoutMs?: number;
}

export interface Query {
  readonly query: string;
  readonly plan: QueryPlan;
  readonly description: QueryDescription;
  readonly sinks: QueryDefinition['sink'];
  readonly startFrom: NonNullable<QueryDefinition['startFrom']>;
}

export function definitionOf(pipeline: Pipeline): Definition {
  const { logRetention = '14 days', scale = {} } = pipeline;
  const planned = planPipeline(pipeline);
  const plans = [...planned.queries.values()];
  const watermarked = watermarkedSources(plans);
  const closing = watermarkedSources(plans.filter(watermarkClosesState));
  return {
    sources: [...planned.sources.values()].map(({ name, idleTimeoutMs }) => ({
      source: name,
      isFifo: pipeline.sources[name]?.fifo ?? false,
      isWatermarked: watermarked.has(name),
      closesState: closing.has(name),
      idleTimeoutMs,
    })),
    queries: plans.map((plan) => queryOf(plan, pipeline.queries[plan.name] ?? {})),
    triggerIntervalMs: triggerIntervalMsOf(pipeline),
    retentionMs: parseDurationMs(logRetention),
    drainers: scale.drainers ?? 1,
    invocationPerQuery: scale.invocationPerQuery ?? false,
  };
}

function queryOf(plan: QueryPlan, definition: QueryDefinition): Query {
  const { sink, version, startFrom = 'earliest', partitions = 1 } = definition;
  const layout = resultLayoutOf(plan, definition);
  const hasIdleTimeout = (source: string): boolean =>
    plan.sources.some(({ name, idleTimeoutMs }) => name === source && idleTimeoutMs !== undefined);
  const description = {
    query: plan.name,
    version: version === undefined ? null : String(version),
    fingerprint: [...plan.fingerprint, ...resultLinesOf(layout, sink), ...tableKeyLinesOf(plan)],
    layout,
    wantedPartitions: partitions,
    sources: plan.sources.map(({ name }) => name),
    watermarks: watermarksOf(plan).map((node) => ({
      id: node.id,
      delayMs: node.delayMs,
      followsClock: sourcesOf(node).every(hasIdleTimeout),
    })),
  };
  return { query: plan.name, plan, description, sinks: sink, startFrom };
}

/** Extra lines for the fingerprint: the settings that the rows in the results table depend on. */
function resultLinesOf({ shards, outputMode }: ResultLayout, sinks: Query['sinks']): string[] {
  // With another number of shards, a row's new value would get another key, and its old value would stay.
  if (shards > 1) return [`results in ${shards} shards`];
  // These modes write only changed rows to the table, so a table that is added later would lack the others.
  return removesRows({ outputMode }) && !resultsTableOptionsOf(sinks) ? ['no rows in the results table'] : [];
}

function watermarkedSources(plans: readonly QueryPlan[]): Set<string> {
  return new Set(plans.flatMap(watermarksOf).flatMap(sourcesOf));
}

function watermarksOf({ root }: QueryPlan): WatermarkNode[] {
  return nodesOf(root).filter((node) => node.kind === 'watermark');
}
