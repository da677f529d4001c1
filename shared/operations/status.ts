import { mapAll } from '../aws/concurrency.ts';
import { mergeProgress } from '../engine/progress.ts';
import { SCHEDULE_MS } from '../query/trigger.ts';
import type { ResultLayout } from '../results/layout.ts';
import { recentDeaths } from '../runtime/compute/recovery.ts';
import { Lanes } from '../runtime/intake/lanes.ts';
import { Queue } from '../runtime/intake/queue.ts';
import { DEFAULT_TUNING } from '../runtime/tuning.ts';
import type { QueryEntry } from '../store/catalog.ts';
import { publishedPosition, type QueryRecord, type Totals, totalsOfQuery } from '../store/query-head.ts';
import { listenerHead } from '../store/listener-head.ts';
import { forSource } from '../store/log.ts';
import type { Store } from '../store/store.ts';
import { type Access, deployedQueries, storeOf } from './access.ts';
import { readQueueWarnings } from './queue-warnings.ts';
import { type IntakeFacts, type Standstill, standstillOf } from './standstill.ts';
import { whyOpen } from './why-open.ts';

export interface Status {
  readonly sources: readonly SourceStatus[];
  /** When a trigger last ended. Absent until the first one has ended. */
  readonly lastTriggerMs?: number;
  /** The error that ended that trigger, if any. A query's failure is reported with the query instead. */
  readonly lastTriggerError?: string;
  /** When the latest listener began. Absent if the pipeline has none, or none has begun yet. */
  readonly lastListenerMs?: number;
  readonly queries: readonly QueryStatus[];
}

export interface SourceStatus {
  readonly source: string;
  /** SQS's estimates, in messages. */
  readonly waiting: number;
  readonly inFlight: number;
  /** Messages that have left the queue and are stored, but are not in the log yet. */
  readonly inLanes: number;
  /** Every message that was sent before this time is believed to be logged. */
  readonly frontierMs?: number;
  readonly newestSentMs?: number;
  readonly idle: boolean;
  /** In words, the settings of its queue that can cost events. */
  readonly warnings: readonly string[];
}

export interface QueryStatus extends Totals {
  readonly query: string;
  readonly generation: number;
  readonly version: string | null;
  readonly partitions: number;
  readonly layout: ResultLayout;
  /** How many log records have results that are not yet in the query's sinks. */
  readonly batchesBehind: number;
  /** How long the oldest of those records, or the oldest entry of a lane, has waited. */
  readonly lagMs: number;
  readonly watermarkMs?: number;
  readonly stateRows: number;
  readonly stateBytes: number;
  /** The watermark at which some state next closes or expires. */
  readonly nextExpiryMs?: number;
  readonly failure?: QueryRecord['failure'];
  /**
   * How many invocations have died, or given up on a sink, at the query's current batch. It is 0 if none has lately.
   */
  readonly deaths: number;
  /** Explains to the user why the watermark has not yet reached `nextExpiryMs`. */
  readonly whyOpen?: string;
  readonly standstill?: Standstill;
  /** A sign, from the last day, that the query does not do what its author meant. */
  readonly warning?: string;
}

const WARNING_SHOWN_MS = 86_400_000;

export async function readStatus(access: Access): Promise<Status> {
  const { deployment, services } = access;
  const store = storeOf(access);
  const last = await store.log.last();
  const lanes = new Lanes(store, Math.max(1, (await store.catalog.read()).value.lanes), DEFAULT_TUNING);
  await lanes.readAfter(last.value);
  const sources = await mapAll(Object.entries(deployment.queues), async ([source, url]): Promise<SourceStatus> => {
    const { visible, inFlight } = await new Queue(services.sqs, url).depth();
    const { frontierMs, newestSentMs, idle = false } = forSource(last.value.sources, source) ?? {};
    const warnings = await readQueueWarnings(services.sqs, url);
    const inLanes = lanes.segmentsOf(source).reduce((sum, { messages }) => sum + messages, 0);
    return {
      source,
      waiting: visible,
      inFlight,
      inLanes,
      frontierMs: frontierMs || undefined,
      newestSentMs,
      idle,
      warnings,
    };
  });
  const facts = { last, lanes, sources, scheduleMs: deployment.scheduleMs ?? SCHEDULE_MS, nowMs: services.clock.now() };
  const queries = await mapAll(await deployedQueries(store), (entry) => statusOf(store, entry, facts));
  const { releasedAtMs, error } = await store.laneLease(0).read();
  const listener = deployment.hasListener ? (await listenerHead(store.table).read()).value : undefined;
  const lastListenerMs = listener?.startedAtMs || undefined;
  return { sources, lastTriggerMs: releasedAtMs || undefined, lastTriggerError: error, lastListenerMs, queries };
}

/** Returns the result layout of each deployed query, by the query's name. */
export async function readLayouts(access: Access): Promise<Map<string, ResultLayout>> {
  return new Map((await deployedQueries(storeOf(access))).map(({ query, layout }) => [query, layout]));
}

async function statusOf(store: Store, entry: QueryEntry, facts: IntakeFacts): Promise<QueryStatus> {
  const { last, lanes, sources, nowMs } = facts;
  const { query, generation, version, partitions, layout } = entry;
  const records = (await store.readHeads(entry)).map(({ record }) => record);
  const published = Math.min(...records.map(publishedPosition));
  const batchesBehind = Math.max(0, last.revision - published);
  const next = batchesBehind > 0 ? ((await store.log.at(published + 1)) ?? last.value) : undefined;
  const loggedAtMs = lanes.entries.find(({ lane, segments }) => lane !== 'redrive' && segments.length > 0)?.loggedAtMs;
  const parts = records.flatMap((record) => record.progress ?? []);
  const progress = parts.length > 0 ? mergeProgress(parts) : undefined;
  const warning = progress?.warning;
  const status = {
    query,
    generation,
    version,
    partitions,
    layout,
    batchesBehind,
    lagMs: Math.max(0, nowMs - (next?.processingTimeMs ?? loggedAtMs ?? nowMs)),
    watermarkMs: progress?.watermarkMs || undefined,
    stateRows: progress?.stateRows ?? 0,
    stateBytes: progress?.stateBytes ?? 0,
    nextExpiryMs: progress?.nextExpiryMs,
    ...totalsOfQuery(records),
    warning: warning && nowMs - warning.atMs < WARNING_SHOWN_MS ? warning.message : undefined,
    failure: records.find((record) => record.failure)?.failure,
    deaths: Math.max(...records.map((record) => recentDeaths(record, nowMs))),
  };
  const hiddenUntilMs = Math.max(...last.value.lanes.map((lane) => lane.hiddenUntilMs));
  const around = { rules: entry.watermarks, sources, ...(hiddenUntilMs > nowMs && { hiddenUntilMs }) };
  if (!progress) return status;
  // Triggers seek a frontier only for a query that has caught up, so any other is itself the cause of its standstill.
  const isHeldUp = status.failure !== undefined || (batchesBehind > 0 && status.lagMs > facts.scheduleMs);
  return {
    ...status,
    whyOpen: whyOpen({ ...status, ...progress, ...around }),
    standstill: isHeldUp ? undefined : standstillOf(progress, facts),
  };
}
