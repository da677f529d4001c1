// Invariant: the catalog names one current set of heads for each query. A new generation or a repartitioning gets a new
// epoch, and so new heads, which an invocation that holds an older catalog cannot overwrite.

import type { ResultLayout } from '../results/layout.ts';

/** Lists the queries and where their state is. Only the coordinator changes the catalog. */
export interface Catalog {
  /** The most drainers that there have ever been. Any of their lanes may hold messages. */
  readonly lanes: number;
  /** The pipeline's `logRetention`, for the commands. Release 0.1.0 did not store it. */
  readonly retentionMs?: number;
  readonly queries: readonly QueryEntry[];
  /**
   * Removed queries whose state was deleted. If one returns, its generation must exceed that of its old result rows.
   */
  readonly forgotten: readonly Lineage[];
  /** State that no query reads any more. It is deleted once no invocation can still be writing it. */
  readonly retired: readonly (StateRef & { readonly retiredAtMs: number })[];
  /**
   * When a deploy last changed the catalog, and when the instance that wrote the change started. Shortly after a
   * deploy, an instance that started earlier may still run the old code, and must not undo the change.
   */
  readonly changedAtMs: number;
  readonly changerStartedAtMs: number;
}

export interface Lineage {
  readonly query: string;
  /** Rises each time the query starts again with empty state. */
  readonly generation: number;
  /** The most partition keys that the query's results were ever spread over. Old rows may be under any of them. */
  readonly mostShards: number;
}

/** A set of heads, one for each partition. A new generation, or a new number of partitions, gets a new set. */
export interface StateRef {
  readonly query: string;
  /** The revision of the catalog that created this set of heads. */
  readonly epoch: number;
  readonly partitions: number;
}

/** What the deployed pipeline says of a query. */
export interface QueryDescription {
  readonly query: string;
  readonly version: string | null;
  readonly fingerprint: readonly string[];
  readonly layout: ResultLayout;
  readonly wantedPartitions: number;
  /** Those that it reads. Release 0.1.0 did not store them. */
  readonly sources?: readonly string[];
  /**
   * Stored for `status`, which has no query plan. `followsClock` is true if all of a watermark's sources have an
   * `idleTimeout`.
   */
  readonly watermarks: readonly { readonly id: string; readonly delayMs: number; readonly followsClock: boolean }[];
}

export interface QueryEntry extends QueryDescription, Lineage, StateRef {
  /** The query's heads start reading after this position of the log. */
  readonly startPosition: number;
  /** Where the generation began. Unlike `startPosition`, a repartitioning leaves it alone. */
  readonly start?: Start;
  /** The generation has taken account of the backfills up to this number. */
  readonly lastBackfill?: number;
  /** Absent if there was nothing to replay when the generation began. */
  readonly replay?: ReplayTerms;
  /**
   * After a repartitioning, the previous set of heads. The new partitions load their first state from those heads, and
   * the field is cleared once all have done so.
   */
  readonly inherits?: StateRef;
  /** True while all current heads are brought to the same log position, for a repartitioning or a backfill. */
  readonly isHandingOver?: boolean;
  /** If it is for backfills: the last of them, and the earliest position at which the heads may stop. */
  readonly recomputes?: { readonly lastBackfill: number; readonly position: number };
  /**
   * Set while result rows of older generations remain to be removed. Removal starts once the query has reached
   * `position`, and repeats until `untilMs`, because a stale writer may put rows back until then.
   */
  readonly replacing?: {
    readonly position: number;
    readonly untilMs: number;
    /** A whole pass has ended, so only a stale writer's rows can be left. */
    readonly hasPassed?: boolean;
    /** Where to resume a removal pass that ran out of time. `isLast` means that the pass began after `untilMs`. */
    readonly pass?: {
      readonly isLast: boolean;
      readonly from: { readonly pk: string; readonly sk?: string; readonly entry?: string };
    };
  };
  /** When the query was first found missing from the deployed pipeline. */
  readonly missingSinceMs?: number;
}

/** A generation counts the log's records after `position`, and the backfills after the one numbered `backfill`. */
export interface Start {
  readonly position: number;
  readonly backfill: number;
  /** Its results include rows that an earlier stack left in the table. */
  readonly keepsEarlierRows?: boolean;
}

export interface ReplayTerms {
  /** The position of the replay's last log record. */
  readonly end: number;
  /** The numbers of the backfills whose history it takes. */
  readonly backfills: readonly number[];
  /** If set, the replay's rows go only to the results table, and it takes the watermark no higher than this. */
  readonly quiet?: { readonly mostWatermarkMs?: number };
}

export const EMPTY_CATALOG: Catalog = {
  lanes: 1,
  queries: [],
  forgotten: [],
  retired: [],
  changedAtMs: 0,
  changerStartedAtMs: 0,
};

export function forQuery<T extends { readonly query: string }>(items: readonly T[], query: string): T | undefined {
  return items.find((item) => item.query === query);
}

/** The first position at which the replay no longer holds the watermark. */
export function releasePosition({ end, quiet }: ReplayTerms): number {
  return quiet?.mostWatermarkMs === undefined ? end : end + 1;
}

export function retiring({ query, epoch, partitions }: StateRef, retiredAtMs: number): Catalog['retired'][number] {
  return { query, epoch, partitions, retiredAtMs };
}
