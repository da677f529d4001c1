import { mapAll, mapConcurrently } from '../../aws/concurrency.ts';
import type { Versioned } from '../../store/head.ts';
import type { LogRecord } from '../../store/log.ts';
import { collectRetiredState, type HousekeepingContext, removeReplacedResults } from '../catalog/housekeeping.ts';
import type { QueryCatalog } from '../catalog/query-catalog.ts';
import { type RecomputeContext, Recomputations } from '../catalog/recompute.ts';
import { advanceRepartitioning } from '../catalog/repartition.ts';
import type { QueryPartition } from '../compute/query-partition.ts';
import type { Definition } from '../definition.ts';
import type { CaughtUpQuery } from '../intake/awaited.ts';
import type { Standing } from '../intake/wanted-frontiers.ts';
import type { Telemetry } from '../telemetry/telemetry.ts';
import { endsBy } from '../wait.ts';
import type { Workers } from './workers.ts';

const QUERIES_IN_FLIGHT = 8;
/** How long after its turn a query may take to finish its batch, before the coordinator goes on without it. */
const GRACE_MS = 2000;

export type SchedulerContext = HousekeepingContext &
  RecomputeContext & {
    readonly definition: Pick<Definition, 'queries' | 'invocationPerQuery' | 'retentionMs'>;
    readonly telemetry: Pick<Telemetry, 'noteLag' | 'dying'>;
  };

/** Gives each partition of each query its turn, either in this invocation or in a worker. */
export class QueryScheduler {
  readonly recomputations: Recomputations;
  readonly #context: SchedulerContext;
  readonly #catalog: QueryCatalog;
  readonly #workers: Workers | undefined;
  /** Work that has not ended. Work that threw stays here too, so that waiting for it passes the error on. */
  readonly #running = new Map<QueryPartition, Promise<void>>();

  constructor(context: SchedulerContext, catalog: QueryCatalog, workers?: Workers) {
    this.#context = context;
    this.#catalog = catalog;
    this.#workers = workers;
    this.recomputations = new Recomputations(context, catalog);
  }

  get isAnyRunning(): boolean {
    return this.#running.size > 0;
  }

  /** The partitions that have processed the whole log, and need a new record to go further. */
  caughtUp(last: Versioned<LogRecord>): CaughtUpQuery[] {
    return this.#catalog.partitions
      .filter((partition) => partition.hasReached(last.revision))
      .map(({ query, progress }) => ({ plan: query.plan, progress }));
  }

  /** How far each healthy partition is known to have come. One that a worker runs may be further. */
  standings(last: Versioned<LogRecord>): Standing[] {
    return this.#catalog.partitions
      .filter(({ isCompatible, hasStopped, head }) => isCompatible && !hasStopped && !head.record.failure)
      .map((each) => ({ plan: each.query.plan, progress: each.progress, isBehind: !each.hasReached(last.revision) }));
  }

  /** Whether some partition is behind that neither this invocation nor a worker is running. */
  hasWork(last: Versioned<LogRecord>): boolean {
    return this.#idle.some((each) => each.hasWork(last) && !this.#workersFor(each)?.hasStarted(each));
  }

  /** A turn ends at `untilMs`, so that neither a long replay nor a slow sink holds up other queries or the drainer. */
  async catchUp(last: Versioned<LogRecord>, untilMs: number): Promise<void> {
    await this.#advanceHandovers(last);
    const suspects = this.#idle.filter((partition) => partition.watch.isSuspect && !this.#workersFor(partition));
    const others = this.#idle.filter((partition) => !suspects.includes(partition)).sort(byStepsInRecord);
    await mapConcurrently(others, QUERIES_IN_FLIGHT, async (partition) => {
      const workers = this.#workersFor(partition);
      if (!workers) await this.#run(partition, last, untilMs);
      else if (workers.hasStarted(partition)) await partition.head.read();
      else if (partition.hasWork(last)) await workers.startQuery(partition);
    });
    // Without workers, those that may kill the invocation go last, and one at a time so that a death has one cause.
    for (const partition of suspects.sort((a, b) => a.watch.deaths - b.watch.deaths))
      await this.#run(partition, last, untilMs);
    // While every query is held up, events are better left in their queue, where they make fewer and larger batches.
    if (this.#idle.length === 0) await this.waitForAny();
    await this.#advanceHandovers(last);
  }

  async waitForAny(): Promise<void> {
    if (this.isAnyRunning) await Promise.race(this.#running.values());
  }

  /** Lambda freezes whatever an invocation leaves running, so the invocation must wait for all of it. */
  async waitForAll(): Promise<void> {
    await mapAll([...this.#running.values()], (work) => work);
  }

  /** Reports the queries that lag or keep dying, and removes the results and state that deploys have left behind. */
  async finish(last: Versioned<LogRecord>): Promise<void> {
    const { store, definition, telemetry } = this.#context;
    const next = Math.min(...this.#catalog.partitions.map(({ head }) => head.record.position)) + 1;
    if (next <= last.revision) telemetry.noteLag(((await store.log.at(next)) ?? last.value).processingTimeMs);
    for (const { query, target, watch } of this.#catalog.partitions) {
      if (watch.deaths > 0) telemetry.dying(query.query, target.partition.index, watch.deaths);
    }
    for (const { query } of definition.queries) await removeReplacedResults(this.#context, this.#catalog, query);
    await collectRetiredState(this.#context, this.#catalog);
  }

  get #idle(): QueryPartition[] {
    return this.#catalog.partitions.filter((partition) => !this.#running.has(partition));
  }

  async #run(partition: QueryPartition, last: Versioned<LogRecord>, untilMs: number): Promise<void> {
    if (!partition.hasWork(last)) return;
    const { clock } = this.#context;
    const work = partition.catchUp(last, untilMs).then(() => void this.#running.delete(partition));
    this.#running.set(partition, work);
    await endsBy(clock, work, Math.max(untilMs, clock.now()) + GRACE_MS);
  }

  async #advanceHandovers(last: Versioned<LogRecord>): Promise<void> {
    const { definition, clock } = this.#context;
    for (const { query } of definition.queries) {
      const isRunning = this.#catalog.partitionsOf(query).some((partition) => this.#running.has(partition));
      if (isRunning || (await this.recomputations.advance(query, last))) continue;
      await advanceRepartitioning(this.#catalog, query, clock.now());
    }
  }

  /**
   * Undefined if the partition runs in this invocation. One that has died gets a worker, where it can harm no other.
   */
  #workersFor(partition: QueryPartition): Workers | undefined {
    const isScaledOut = this.#context.definition.invocationPerQuery || partition.target.partition.count > 1;
    return isScaledOut || partition.watch.isSuspect || this.#workers?.hasStarted(partition) ? this.#workers : undefined;
  }
}

/** A query that has had many steps for one log record is a slow one. It goes last, so that it can starve no other. */
function byStepsInRecord(a: QueryPartition, b: QueryPartition): number {
  return (a.head.record.progress?.cursor?.steps ?? 0) - (b.head.record.progress?.cursor?.steps ?? 0);
}
