// How a deploy changes the catalog. These functions only decide, and do no I/O.
import { removesRows } from '../../results/layout.ts';
import { type Catalog, forQuery, type QueryEntry, retiring } from '../../store/catalog.ts';
import { verdictOn } from '../compatibility.ts';
import type { Definition, Query } from '../definition.ts';
import { backfillsFor, earliestStart, lastNumberOf, type Replayable } from './replayable.ts';

export interface DeployFacts {
  readonly nowMs: number;
  readonly instanceStartedAtMs: number;
  /** The time by which every invocation that is running now has ended. */
  readonly rivalsEndMs: number;
  /** The revision that the revised catalog will have. */
  readonly revision: number;
  readonly replayable: Replayable;
  /** The position of the log's last record. */
  readonly lastPosition: number;
  /** Queries that are new to the catalog, but have rows in the results table from an earlier stack. */
  readonly withEarlierRows: ReadonlySet<string>;
  readonly holdsReplays: boolean;
}

/** No invocation lasts longer than this, so this long after a deploy only the new function runs. */
const DEPLOY_MS = 15 * 60_000;
/** How long the state of a removed query is kept, so that a rollback can go on from it. */
const REMOVAL_GRACE_MS = 60 * 60_000;

/** Whether the catalog already records this definition, so that revising it would change nothing. */
export function isUpToDate(catalog: Catalog, { queries, drainers, retentionMs }: Definition): boolean {
  const isKnown = ({ query, description }: Query): boolean => {
    const entry = forQuery(catalog.queries, query);
    const verdict = verdictOn(entry, description);
    if (entry?.missingSinceMs !== undefined) return false;
    return verdict === 'incompatible' || JSON.stringify(entry) === JSON.stringify({ ...entry, ...description });
  };
  const isAccountedFor = (entry: QueryEntry): boolean =>
    entry.missingSinceMs !== undefined || forQuery(queries, entry.query) !== undefined;
  const hasSettings = catalog.lanes >= drainers && catalog.retentionMs === retentionMs;
  return hasSettings && queries.every(isKnown) && catalog.queries.every(isAccountedFor);
}

/**
 * An old function that still runs during a deploy looks just like a rollback, except that its instance is older than
 * the one that last changed the catalog. It must neither undo that change nor take a newer query for a removed one.
 */
export function isOldFunction(catalog: Catalog, instanceStartedAtMs: number, nowMs: number): boolean {
  return instanceStartedAtMs < catalog.changerStartedAtMs && nowMs < catalog.changedAtMs + DEPLOY_MS;
}

export function revise(catalog: Catalog, { queries, drainers, retentionMs }: Definition, facts: DeployFacts): Catalog {
  const { nowMs, instanceStartedAtMs } = facts;
  const entries = queries.map((query) => entryFor(query, catalog, facts));
  const replaced = catalog.queries.filter(({ query, epoch }) => (forQuery(entries, query)?.epoch ?? epoch) !== epoch);
  const missing = catalog.queries.filter(({ query }) => !forQuery(entries, query));
  return {
    lanes: Math.max(catalog.lanes, drainers),
    retentionMs,
    queries: [...entries, ...missing.map((entry) => ({ ...entry, missingSinceMs: entry.missingSinceMs ?? nowMs }))],
    forgotten: catalog.forgotten.filter(({ query }) => !forQuery(entries, query)),
    retired: [...catalog.retired, ...retiredStatesOf(replaced, nowMs)],
    changedAtMs: nowMs,
    changerStartedAtMs: instanceStartedAtMs,
  };
}

/** Retires the state of queries that have been missing for long enough. Their results stay. */
export function forgetRemoved(catalog: Catalog, nowMs: number): Catalog {
  const gone = catalog.queries.filter(({ missingSinceMs = Infinity }) => nowMs >= missingSinceMs + REMOVAL_GRACE_MS);
  if (gone.length === 0) return catalog;
  return {
    ...catalog,
    queries: catalog.queries.filter((entry) => !gone.includes(entry)),
    forgotten: [
      ...catalog.forgotten,
      ...gone.map(({ query, generation, mostShards }) => ({ query, generation, mostShards })),
    ],
    retired: [...catalog.retired, ...retiredStatesOf(gone, nowMs - REMOVAL_GRACE_MS)],
  };
}

function entryFor({ query, description, startFrom }: Query, catalog: Catalog, facts: DeployFacts): QueryEntry {
  const entry = forQuery(catalog.queries, query);
  const verdict = verdictOn(entry, description);
  if (entry && verdict === 'incompatible') return { ...entry, missingSinceMs: undefined };
  if (entry && verdict === 'continues') return { ...entry, ...description, missingSinceMs: undefined };

  const { lastPosition, revision, rivalsEndMs, withEarlierRows, nowMs } = facts;
  const hasEarlierRows = withEarlierRows.has(query);
  const lineage = entry ?? forQuery(catalog.forgotten, query);
  // An earlier stack's rows stay as history, except in the modes where the table must equal the result.
  const replaces = lineage !== undefined || (hasEarlierRows && removesRows(description.layout));
  return {
    ...description,
    // The generation of an earlier stack's rows is unknown, but the current time in seconds is certainly higher.
    generation: hasEarlierRows ? Math.floor(nowMs / 1000) : (lineage?.generation ?? 0) + 1,
    mostShards: Math.max(lineage?.mostShards ?? 1, description.layout.shards),
    epoch: revision,
    partitions: description.wantedPartitions,
    ...beginningOf(description.sources ?? [], startFrom, hasEarlierRows && !replaces, facts),
    replacing: replaces ? { position: lastPosition, untilMs: rivalsEndMs } : undefined,
  };
}

function beginningOf(
  sources: readonly string[],
  startFrom: Query['startFrom'],
  keepsEarlierRows: boolean,
  { replayable, lastPosition, holdsReplays }: DeployFacts,
): Pick<QueryEntry, 'start' | 'startPosition' | 'lastBackfill' | 'replay'> {
  const lastBackfill = lastNumberOf([...replayable.backfills, ...replayable.expired]);
  const from = startFrom === 'latest' ? { position: lastPosition, backfill: lastBackfill } : earliestStart(replayable);
  const start = { ...from, ...(keepsEarlierRows && { keepsEarlierRows }) };
  const backfills = backfillsFor(sources, start, replayable.backfills);
  // History is taken before a record, so it may have to wait for the next one.
  const end = Math.max(lastPosition, start.position + Math.sign(backfills.length));
  return {
    start,
    startPosition: start.position,
    lastBackfill,
    replay: holdsReplays && end > start.position ? { end, backfills } : undefined,
  };
}

function retiredStatesOf(entries: readonly QueryEntry[], atMs: number): Catalog['retired'] {
  return entries.flatMap((entry) => [entry, entry.inherits ?? []].flat()).map((state) => retiring(state, atMs));
}
