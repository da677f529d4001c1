import { mapAll } from '../../aws/concurrency.ts';
import { concerns, isRefused, requestFor } from '../../runtime/catalog/recompute.ts';
import { type HistoryPart, readParts } from '../../store/backfills.ts';
import { type QueryEntry, releasePosition } from '../../store/catalog.ts';
import { publishedPosition, type QueryRecord } from '../../store/query-head.ts';
import type { Store } from '../../store/store.ts';
import { type Access, storeOf } from '../access.ts';

/** In their order. A query is `refused` if it has come to lose results while it waited. */
export type Stage = 'refused' | 'waiting' | 'surveying' | 'recomputing' | 'replacing' | 'done';

export interface QueryProgress {
  readonly query: string;
  readonly stage: Stage;
  /** While it is surveying or recomputing: how much of that is done, from 0 to 1. */
  readonly share?: number;
  readonly rejected: number;
  /** How many recomputed rows its other sinks did not get. */
  readonly withheld: number;
  /** Why the query is stalled, if it is. */
  readonly failure?: string;
  /** It stalled on a call to a service, which often works at the next trigger. */
  readonly mayRecover: boolean;
}

/** Gives a function that reads how far each query is with a backfill. */
export function followBackfill(access: Access, number: number): () => Promise<QueryProgress[]> {
  const store = storeOf(access);
  const partSources = new Map<number, string[][]>();

  return async () => {
    const { value: backfills } = await store.backfills.read();
    const { queries, retentionMs = 0 } = (await store.catalog.read()).value;
    const followed = backfills.find((each) => each.number === number)!;
    const entries = queries.filter((entry) => concerns(followed, entry) && entry.missingSinceMs === undefined);

    async function countParts({ replay, sources = [] }: QueryEntry): Promise<number> {
      const counts = await mapAll(
        backfills.filter((each) => replay?.backfills.includes(each.number)),
        async (backfill) => {
          const parts = partSources.get(backfill.number) ?? sourcesOf(await readParts(store.blobs, backfill));
          partSources.set(backfill.number, parts);
          return parts.filter((part) => part.some((source) => sources.includes(source))).length;
        },
      );
      return counts.reduce((sum, count) => sum + count, 0);
    }

    async function stageOf(entry: QueryEntry, records: QueryRecord[]): Promise<Pick<QueryProgress, 'stage' | 'share'>> {
      if ((entry.lastBackfill ?? 0) >= number) return stageInReplay(entry, records, await countParts(entry));
      const [last, nowMs] = [await store.log.last(), access.services.clock.now()];
      const request = await requestFor(entry, backfills, { log: store.log, retentionMs }, last, nowMs);
      return { stage: request && isRefused(entry, records[0]!.totals.inputRows, request) ? 'refused' : 'waiting' };
    }

    return mapAll(entries, async (entry) => {
      const records = await recordsOf(store, entry);
      const failure = records.find((record) => record.failure)?.failure;
      const mayRecover = failure?.code === 'DELIVERY_FAILED' || failure?.code === 'LOOKUP_FAILED';
      const rejected = records.reduce((sum, { totals }) => sum + totals.rejected, 0);
      const withheld = records.reduce((sum, { withheldRows = 0 }) => sum + withheldRows, 0);
      return {
        query: entry.query,
        ...(await stageOf(entry, records)),
        rejected,
        withheld,
        failure: failure?.message,
        mayRecover,
      };
    });
  };
}

function sourcesOf(parts: readonly HistoryPart[]): string[][] {
  return parts.map((part) => [...new Set(part.map(({ source }) => source))]);
}

async function recordsOf(store: Store, entry: QueryEntry): Promise<QueryRecord[]> {
  return (await store.readHeads(entry)).map(({ record }) => record);
}

function stageInReplay(
  { replay, replacing, start }: QueryEntry,
  records: readonly QueryRecord[],
  parts: number,
): Pick<QueryProgress, 'stage' | 'share'> {
  const [first, end] = [start?.position ?? 0, replay?.end ?? 0];
  if (records.every((record) => publishedPosition(record) >= (replay ? releasePosition(replay) : 0))) {
    return { stage: replacing && !replacing.hasPassed ? 'replacing' : 'done' };
  }
  const shareOf = (position: number, part: number): number => (position - first + part) / (end - first + parts);
  const least = (measure: (record: QueryRecord) => number): number =>
    Math.min(1, ...records.map((record) => (record.position >= end ? 1 : measure(record))));
  const surveyed = least(({ replay: done }) => (done ? shareOf(done.log.reached, done.history.reached) : 0));
  if (surveyed < 1) return { stage: 'surveying', share: surveyed };
  return { stage: 'recomputing', share: least(({ position, replay: done }) => shareOf(position, done!.partsTaken)) };
}
