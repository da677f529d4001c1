// Gives a query a new generation for a backfill. The old heads are stopped at one position, with all their rows published.
// Invariant: the new generation is quiet for exactly the records that the old one has published, and until then closes no
// recent window that the old one had open. So the other sinks get no row again, and miss none that comes later.
import { mapAll } from '../../aws/concurrency.ts';
import type { Clock } from '../../aws/ports.ts';
import { mergeProgress } from '../../engine/progress.ts';
import type { Backfill } from '../../store/backfills.ts';
import { type QueryEntry, releasePosition, type ReplayTerms, retiring } from '../../store/catalog.ts';
import type { Versioned } from '../../store/head.ts';
import { forSource, type LogRecord } from '../../store/log.ts';
import { DAY_MS, isRetained, QUEUE_RETENTION_MS } from '../../store/retention.ts';
import type { Store } from '../../store/store.ts';
import type { QueryPartition } from '../compute/query-partition.ts';
import type { Deadlines } from '../deadlines.ts';
import type { Definition } from '../definition.ts';
import type { Telemetry } from '../telemetry/telemetry.ts';
import type { QueryCatalog } from './query-catalog.ts';
import { stopAt } from './repartition.ts';
import {
  backfillsFor,
  lastNumberOf,
  type Replayable,
  replayableAt,
  restartOf,
  wouldLoseResults,
} from './replayable.ts';

export interface RecomputeContext {
  readonly store: Pick<Store, 'log' | 'backfills'>;
  readonly clock: Clock;
  readonly deadlines: Pick<Deadlines, 'rivalsEndAfter'>;
  readonly definition: Pick<Definition, 'queries' | 'sources' | 'retentionMs'>;
  readonly telemetry: Pick<Telemetry, 'log'>;
}

/** A query's outstanding backfills, and what it can be recomputed from. */
export interface Request {
  readonly backfills: readonly Backfill[];
  readonly replayable: Replayable;
}

/**
 * Undefined if the query owes no backfill. What was retained when the command checked still counts a day later, which is
 * within the margin by which the log outlives its retention.
 */
export async function requestFor(
  entry: QueryEntry,
  all: readonly Backfill[],
  source: Parameters<typeof replayableAt>[1],
  last: Versioned<LogRecord>,
  nowMs: number,
): Promise<Request | undefined> {
  const backfills = all.filter(
    (each) => each.number > (entry.lastBackfill ?? 0) && concerns(each, entry) && isRetained(each, nowMs - DAY_MS),
  );
  if (backfills.length === 0) return undefined;
  const checkedAtMs = Math.max(backfills[0]!.sentAtMs, nowMs - DAY_MS);
  return { backfills, replayable: await replayableAt(checkedAtMs, source, last, all) };
}

/** A query may have been deployed just as the command listed the queries. */
export function concerns({ queries, catalogRevision, sources }: Backfill, entry: QueryEntry): boolean {
  const isNew = entry.epoch > catalogRevision;
  return queries.includes(entry.query) || (isNew && sources.some((source) => entry.sources?.includes(source)));
}

export function isRefused(entry: QueryEntry, inputRows: number, { backfills, replayable }: Request): boolean {
  return !backfills.some(({ isForced }) => isForced) && wouldLoseResults(entry, inputRows, replayable);
}

/** The queries that backfills have asked to recompute, as one coordinator finds them. */
export class Recomputations {
  readonly #context: RecomputeContext;
  readonly #catalog: QueryCatalog;
  readonly #requests = new Map<string, Request>();

  constructor(context: RecomputeContext, catalog: QueryCatalog) {
    this.#context = context;
    this.#catalog = catalog;
  }

  async load(last: Versioned<LogRecord>): Promise<void> {
    const { store, clock, definition } = this.#context;
    const { value: all } = await store.backfills.read();
    for (const { query } of definition.queries) {
      const entry = this.#catalog.entryOf(query);
      const request = await requestFor(entry, all, { ...definition, log: store.log }, last, clock.now());
      const { inputRows } = this.#catalog.partitionsOf(query)[0]!.head.record.totals;
      if (request && !isRefused(entry, inputRows, request)) this.#requests.set(query, request);
    }
  }

  /** Even without messages, a replay needs a record to end with, and then one that lets its watermark go. */
  needRecord({ revision, value }: Versioned<LogRecord>): boolean {
    const isHeld = ({ replay }: QueryEntry): boolean => replay !== undefined && releasePosition(replay) > revision;
    return this.#catalog.stored.queries.some(isHeld) || this.#due.some((query) => !this.#isAfterRequest(query, value));
  }

  awaitedSources(last: LogRecord): string[] {
    return this.#due.flatMap((query) => this.#awaitedBy(query, last));
  }

  /** Takes whichever steps are possible now. Returns false if the query is not about to be recomputed. */
  async advance(query: string, last: Versioned<LogRecord>): Promise<boolean> {
    if (!this.#due.includes(query) || !this.#mayEndReplay(query, last.value)) return false;
    const catalog = this.#catalog;
    const partitions = catalog.partitionsOf(query);
    const lastBackfill = lastNumberOf(this.#requests.get(query)!.backfills);
    if (catalog.entryOf(query).recomputes?.lastBackfill !== lastBackfill) {
      await catalog.updateEntry(query, { isHandingOver: true, recomputes: { lastBackfill, position: last.revision } });
    }
    await mapAll(partitions, (partition) => stopAt(partition, catalog.entryOf(query).recomputes!.position));
    const position = Math.max(...partitions.map(finishingPosition));
    await mapAll(partitions, (partition) => stopAt(partition, position));
    const isReady = position <= last.revision && partitions.every((partition) => partition.hasReached(position));
    if (isReady) await this.#restart(query, position);
    return true;
  }

  /** A query first finishes any replay or repartitioning that it is in. */
  get #due(): string[] {
    return [...this.#requests.keys()].filter((query) => {
      const { inherits, replay } = this.#catalog.entryOf(query);
      const isSettled = ({ isCompatible, head }: QueryPartition): boolean =>
        isCompatible && head.record.position >= (replay ? releasePosition(replay) : 0);
      return !inherits && this.#catalog.partitionsOf(query).every(isSettled);
    });
  }

  #mayEndReplay(query: string, record: LogRecord): boolean {
    return this.#isAfterRequest(query, record) && this.#awaitedBy(query, record).length === 0;
  }

  #isAfterRequest(query: string, { processingTimeMs }: LogRecord): boolean {
    return processingTimeMs > this.#requests.get(query)!.backfills.at(-1)!.sentAtMs;
  }

  /** All that was sent before the backfill must be in the log, or the history could make some of it late. */
  #awaitedBy(query: string, last: LogRecord): string[] {
    const { sentAtMs } = this.#requests.get(query)!.backfills.at(-1)!;
    const { sources = [] } = this.#catalog.entryOf(query);
    return this.#context.definition.sources
      .filter(({ source, isWatermarked }) => isWatermarked && sources.includes(source))
      .filter(({ source }) => (forSource(last.sources, source)?.frontierMs ?? 0) <= sentAtMs)
      .map(({ source }) => source);
  }

  async #restart(query: string, end: number): Promise<void> {
    const { clock, deadlines, telemetry } = this.#context;
    const catalog = this.#catalog;
    const entry = catalog.entryOf(query);
    const { backfills, replayable } = this.#requests.get(query)!;
    const start = restartOf(entry, replayable);
    const replay = {
      end,
      backfills: backfillsFor(entry.sources ?? [], start, replayable.backfills),
      quiet: backfills.some(({ sendsAlerts }) => sendsAlerts)
        ? undefined
        : quietAfter(catalog.partitionsOf(query), clock.now()),
    };
    const changes = {
      generation: entry.generation + 1,
      epoch: catalog.nextRevision,
      partitions: entry.wantedPartitions,
      start,
      startPosition: Math.min(start.position, end - 1),
      lastBackfill: lastNumberOf(backfills),
      replay,
      replacing: { position: end, untilMs: deadlines.rivalsEndAfter(clock.now()) },
      isHandingOver: undefined,
      recomputes: undefined,
    };
    await catalog.updateEntry(query, changes, [retiring(entry, clock.now())]);
    await catalog.loadPartitions(query);
    this.#requests.delete(query);
    telemetry.log('recomputing', { query, generation: changes.generation });
  }
}

/** Where a stopped head ends up, if it finishes the record that it is in. */
function finishingPosition({ head: { record } }: QueryPartition): number {
  return Math.max(record.limit ?? 0, record.position + (record.progress?.cursor ? 1 : 0));
}

/** One stray event may have left a window open for years. That must not make news of all the history after it. */
function quietAfter(partitions: readonly QueryPartition[], nowMs: number): ReplayTerms['quiet'] {
  const { watermarkMs, nextExpiryMs } = mergeProgress(partitions.map(({ progress }) => progress));
  if (nextExpiryMs === undefined) return {};
  return { mostWatermarkMs: Math.max(watermarkMs, nextExpiryMs - 1, nowMs - QUEUE_RETENTION_MS) };
}
