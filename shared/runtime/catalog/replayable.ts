// What a new generation can be computed from: the log and the backfills, as far as they are retained.
import type { Backfill } from '../../store/backfills.ts';
import type { QueryEntry, Start } from '../../store/catalog.ts';
import type { Versioned } from '../../store/head.ts';
import type { LogRecord } from '../../store/log.ts';
import { isRetained } from '../../store/retention.ts';
import type { Store } from '../../store/store.ts';

export interface Replayable {
  /** Every record after this position can be replayed. */
  readonly position: number;
  readonly backfills: readonly Backfill[];
  readonly expired: readonly Backfill[];
}

const BEGINNING: Start = { position: 0, backfill: 0 };
/** Only a generation that was numbered by the clock, to outrank an earlier stack's rows, is as high as this. */
const CLOCK_GENERATION = 1e9;

/** The log may have a million records, so this bisects. */
export async function replayableAt(
  nowMs: number,
  { log, retentionMs }: Pick<Store, 'log'> & { readonly retentionMs: number },
  last: Versioned<LogRecord>,
  backfills: readonly Backfill[],
): Promise<Replayable> {
  const isReplayable = (record: LogRecord | undefined): boolean =>
    record !== undefined && !record.isGap && isRetained(record, nowMs) && record.processingTimeMs + retentionMs > nowMs;
  let [gone, kept] = [0, last.revision + 1];
  while (kept - gone > 1) {
    const middle = Math.floor((gone + kept) / 2);
    if (isReplayable(middle === last.revision ? last.value : await log.at(middle))) kept = middle;
    else gone = middle;
  }
  return {
    position: gone,
    backfills: backfills.filter((each) => isRetained(each, nowMs)),
    expired: backfills.filter((each) => !isRetained(each, nowMs)),
  };
}

export function lastNumberOf(backfills: readonly Backfill[]): number {
  return Math.max(0, ...backfills.map(({ number }) => number));
}

/** The numbers of the backfills that a query with these sources and this start reads. */
export function backfillsFor(sources: readonly string[], start: Start, backfills: readonly Backfill[]): number[] {
  return backfills
    .filter((each) => each.number > start.backfill && each.sources.some((source) => sources.includes(source)))
    .map(({ number }) => number);
}

export function earliestStart({ position, backfills, expired }: Replayable): Start {
  return { position, backfill: backfills.length > 0 ? backfills[0]!.number - 1 : lastNumberOf(expired) };
}

/** Where a query starts again: where it started before, or as soon after that as it can. */
export function restartOf({ start = BEGINNING }: QueryEntry, replayable: Replayable): Start {
  const { position, backfill } = earliestStart(replayable);
  return { position: Math.max(start.position, position), backfill: Math.max(start.backfill, backfill) };
}

/** Whether the query has results that recomputing it would not bring back. */
export function wouldLoseResults(entry: QueryEntry, inputRows: number, { position, expired }: Replayable): boolean {
  const { start = BEGINNING, sources = [], lastBackfill = 0, generation } = entry;
  const hasExpiredHistory = backfillsFor(sources, start, expired).some((number) => number <= lastBackfill);
  const keepsEarlierRows = entry.start ? start.keepsEarlierRows === true : generation > CLOCK_GENERATION;
  return keepsEarlierRows || (inputRows > 0 && (position > start.position || hasExpiredHistory));
}
