// Removes what deploys and crashes leave behind, and keeps the log for queries that are far behind.
// Invariant: nothing is removed while a query, or an invocation that may still be running, could need it.
import { chunksOf, mapConcurrently } from '../../aws/concurrency.ts';
import type { Clock } from '../../aws/ports.ts';
import { TidemarkError } from '../../query/errors.ts';
import type { Publisher } from '../../sinks/publisher.ts';
import { readParts } from '../../store/backfills.ts';
import type { Versioned } from '../../store/head.ts';
import type { LogRecord } from '../../store/log.ts';
import { publishedPosition } from '../../store/query-head.ts';
import { expiresSoon, logLifetimes, QUEUE_RETENTION_MS } from '../../store/retention.ts';
import type { Store } from '../../store/store.ts';
import type { Deadlines } from '../deadlines.ts';
import type { Definition } from '../definition.ts';
import type { QueryCatalog } from './query-catalog.ts';
import { forgetRemoved } from './revise.ts';

const IN_FLIGHT = 4;
const SEGMENTS_AT_ONCE = 64;
const SHORTEST_REMOVAL_MS = 5000;

export interface HousekeepingContext {
  readonly store: Pick<Store, 'log' | 'blobs' | 'segments' | 'readHeads' | 'backfills'>;
  readonly publisher: Pick<Publisher, 'removeOlderGenerations'>;
  readonly clock: Clock;
  readonly deadlines: Deadlines;
  readonly definition: Pick<Definition, 'retentionMs'>;
}

/**
 * Once a new generation has caught up, removes the rows of older generations that it has not overwritten. A stale
 * invocation may put such a row back, so each trigger repeats this until no such invocation can still be running.
 */
export async function removeReplacedResults(
  { publisher, clock, deadlines }: HousekeepingContext,
  catalog: QueryCatalog,
  query: string,
): Promise<void> {
  const { replacing, mostShards } = catalog.entryOf(query);
  const partitions = catalog.partitionsOf(query);
  if (!replacing || !partitions.every(({ head }) => publishedPosition(head.record) >= replacing.position)) return;
  const nowMs = clock.now();
  const { isLast, from } = replacing.pass ?? { isLast: nowMs >= replacing.untilMs };
  // Removing millions of rows takes hours, so it stops in time for the next trigger to get the lease.
  const deadlineMs = Math.min(Math.max(deadlines.stopsAtMs, nowMs + SHORTEST_REMOVAL_MS), deadlines.endsAtMs);
  const { target } = partitions[0]!;
  const { done, reached } = await publisher.removeOlderGenerations(target, mostShards, { deadlineMs, from, isLast });
  if (done && isLast) await catalog.updateEntry(query, { replacing: undefined });
  else if (reached || (done && (from || !replacing.hasPassed))) {
    const [pass, hasPassed] = [reached && { isLast, from: reached }, replacing.hasPassed || done];
    await catalog.updateEntry(query, { replacing: { ...replacing, pass, hasPassed } });
  }
}

/** Deletes the state of removed queries, of earlier generations, and of partitions that new ones have replaced. */
export async function collectRetiredState(
  { store, clock, deadlines }: HousekeepingContext,
  catalog: QueryCatalog,
): Promise<void> {
  const { isTimeUp } = deadlines;
  await catalog.replace(forgetRemoved(catalog.stored, clock.now()));
  for (const state of catalog.stored.retired) {
    if (clock.now() < deadlines.rivalsEndAfter(state.retiredAtMs)) continue;
    await mapConcurrently(await store.readHeads(state), IN_FLIGHT, (head) => head.retire(isTimeUp));
    if (isTimeUp()) return;
    await catalog.replace({ ...catalog.stored, retired: catalog.stored.retired.filter((each) => each !== state) });
  }
}

/** The work that once an hour is enough for: prolonging the log, and deleting the blobs that crashes left. */
export async function maintainStorage(
  context: HousekeepingContext,
  catalog: QueryCatalog,
  last: Versioned<LogRecord>,
): Promise<void> {
  const heads = catalog.partitions.map(({ head }) => head);
  for (const position of new Set(heads.map(({ record }) => record.position))) await prolongLog(context, position, last);
  await prolongHistory(context, catalog);
  await mapConcurrently(heads, IN_FLIGHT, async (head) => {
    await head.collect(context.deadlines.isTimeUp);
    await head.collectRuns(context.deadlines.isTimeUp);
  });
  await context.store.blobs.deleteStrays(context.deadlines.isTimeUp);
}

/** Stores the records after `position` again if they are about to expire, since a query has yet to process them. */
async function prolongLog(context: HousekeepingContext, position: number, last: Versioned<LogRecord>): Promise<void> {
  const { store, clock, definition, deadlines } = context;
  try {
    for await (const { revision, value } of store.log.after(position, last)) {
      const isDue = expiresSoon(value, clock.now());
      // Later records expire later, unless this one was prolonged, or `logRetention` has been shortened since.
      const mayOutliveNext = value.isProlonged || value.processingTimeMs + definition.retentionMs < clock.now();
      if (deadlines.isTimeUp() || (!isDue && !mayOutliveNext)) return;
      if (!isDue) continue;
      const lifetimes = logLifetimes(clock.now(), QUEUE_RETENTION_MS);
      await store.segments.prolong(value.segments, lifetimes.expiresAtMs);
      await store.log.prolong({ revision, value: { ...value, ...lifetimes, isProlonged: true } });
    }
  } catch (error) {
    // A record has already expired. The query that needs it stalls, and reports the gap itself.
    if (!(error instanceof TidemarkError)) throw error;
  }
}

/** Does the same for the backfills that an unfinished replay reads. */
async function prolongHistory({ store, clock, deadlines }: HousekeepingContext, catalog: QueryCatalog): Promise<void> {
  const needed = catalog.partitions.flatMap(({ query, head }) => {
    const { replay } = catalog.entryOf(query.query);
    return replay && head.record.position < replay.end ? replay.backfills : [];
  });
  if (needed.length === 0) return;
  let list = await store.backfills.read();
  for (const backfill of list.value.filter((each) => needed.includes(each.number) && expiresSoon(each, clock.now()))) {
    // What has expired is lost. The query that needs it stalls, and reports that itself.
    if (backfill.bodiesExpireAtMs <= clock.now()) continue;
    const lifetimes = logLifetimes(clock.now(), QUEUE_RETENTION_MS);
    for (const segments of chunksOf((await readParts(store.blobs, backfill)).flat(), SEGMENTS_AT_ONCE)) {
      if (deadlines.isTimeUp()) return;
      await store.segments.prolong(segments, lifetimes.expiresAtMs);
    }
    for (const payload of [backfill.parts, backfill.files]) {
      if (typeof payload === 'object') await store.blobs.prolong(payload, lifetimes.expiresAtMs);
    }
    const prolonged = list.value.map((each) => (each === backfill ? { ...each, ...lifetimes } : each));
    list = await store.backfills.replace(list, prolonged);
  }
}
