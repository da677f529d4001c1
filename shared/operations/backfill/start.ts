import { withBackoff } from '../../aws/backoff.ts';
import { mapAll } from '../../aws/concurrency.ts';
import { TidemarkError } from '../../query/errors.ts';
import { quoted } from '../../query/settings.ts';
import { lastNumberOf, type Replayable, replayableAt, wouldLoseResults } from '../../runtime/catalog/replayable.ts';
import type { Backfill } from '../../store/backfills.ts';
import type { QueryEntry } from '../../store/catalog.ts';
import { encodeJson } from '../../store/encoding.ts';
import { DAY_MS } from '../../store/retention.ts';
import type { Store } from '../../store/store.ts';
import { type Access, retrying, storeOf } from '../access.ts';
import { checkDistinct, checkNotOvertaken, findRepeat, type HistoryFile } from './repeats.ts';
import { SentBefore } from './sent-before.ts';
import { digestOf, type HistoryEvent, upload, type UploadOptions } from './upload.ts';

const NOT_READY =
  'The pipeline has not run a trigger with this release of Tidemark yet. Deploy it if you have not, and try again in a minute.';

export interface History {
  /** The queries that read these are recomputed. */
  readonly sources: readonly string[];
  /** A digest is the same for the same events of the same source. */
  readonly files: readonly HistoryFile[];
  readonly events: Iterable<HistoryEvent>;
}

export interface BackfillOptions extends Pick<UploadOptions, 'eventsPerPart' | 'onProgress'> {
  /** Send the recomputed rows to the other sinks too. */
  readonly alerts?: boolean;
  /** Go on even where results would be lost. */
  readonly force?: boolean;
  /** The events are in the files' order. */
  readonly asIs?: boolean;
}

export interface Started {
  readonly number: number;
  /** An earlier command had stored the same files, and nothing was added. */
  readonly isRepeat: boolean;
  /** How many events were left out because the log or an earlier backfill has them. */
  readonly sentBefore: number;
}

/** Stores the history, and asks the next trigger to recompute. It may be interrupted anywhere, and called again. */
export async function startBackfill(access: Access, history: History, options: BackfillOptions = {}): Promise<Started> {
  const { clock } = access.services;
  const patient = { ...access, services: withBackoff(access.services, clock.now() + DAY_MS) };
  const store = storeOf(patient);
  checkDistinct(history.files);
  const repeat = await retrying(() => findRepeat(store, history.files, options.force, clock.now()));
  if (repeat.earlier) return { number: repeat.earlier.number, isRepeat: true, sentBefore: 0 };
  const { retentionMs, replayable } = await queriesToRecompute(store, history, options, clock.now());

  const compared = replayable.backfills.filter(({ sources }) => sources.some((each) => history.sources.includes(each)));
  const sources = history.files.length > 0 ? history.sources : [];
  const sentBefore = await SentBefore.open(patient, sources, { ...replayable, backfills: compared });
  const digests = history.files.map(({ digest }) => digest);
  // Which events are left out depends on the earlier backfills, so an upload starts again if those have changed.
  const digest = digestOf([
    ...digests,
    options.asIs ? 'as is' : 'sorted',
    ...compared.map(({ number }) => `${number}`),
  ]);
  const settings = { ...options, digest, retentionMs, isSentAlready: sentBefore.includes };
  const { parts, ...lifetimes } = await upload(store, clock, history.events, settings);
  const hold = (name: string, value: unknown): ReturnType<Store['blobs']['hold']> =>
    store.blobs.hold({ space: `backfill/${store.table.newToken()}`, name }, encodeJson(value), lifetimes.expiresAtMs);
  const stored = {
    ...lifetimes,
    sources: [...new Set(parts.flat().map(({ source }) => source))],
    parts: await hold('parts', parts),
    files: await hold('files', digests),
    sendsAlerts: options.alerts ?? false,
    isForced: options.force ?? false,
  };

  return retrying(async () => {
    const { list, earlier } = await findRepeat(store, history.files, options.force, clock.now());
    if (earlier) return { number: earlier.number, isRepeat: true, sentBefore: 0 };
    const known = lastNumberOf([...replayable.backfills, ...replayable.expired]);
    await checkNotOvertaken(
      store,
      parts,
      list.value.filter(({ number }) => number > known),
    );
    const sentAtMs = clock.now();
    const { queries, catalogRevision } = await queriesToRecompute(store, history, options, sentAtMs);
    const number = lastNumberOf(list.value) + 1;
    await store.backfills.replace(list, [
      ...stillOfUse(list.value, sentAtMs),
      { ...stored, number, queries, catalogRevision, sentAtMs },
    ]);
    return { number, isRepeat: false, sentBefore: sentBefore.count };
  });
}

async function queriesToRecompute(
  store: Store,
  { sources }: History,
  { force }: BackfillOptions,
  nowMs: number,
): Promise<{ queries: string[]; catalogRevision: number; retentionMs: number; replayable: Replayable }> {
  const { revision, value: catalog } = await store.catalog.read();
  const { retentionMs, queries } = catalog;
  if (retentionMs === undefined) throw new TidemarkError('INVALID_INPUT', NOT_READY);
  const readers = queries.filter((entry) => entry.sources?.some((source) => sources.includes(source)));
  const deployed = readers.filter(({ missingSinceMs }) => missingSinceMs === undefined);
  if (deployed.length === 0)
    throw new TidemarkError('INVALID_INPUT', `No deployed query reads ${quoted(sources, 'or')}.`);
  const { value: backfills } = await store.backfills.read();
  const replayable = await replayableAt(nowMs, { log: store.log, retentionMs }, await store.log.last(), backfills);
  const losers = force ? [] : await losersAmong(deployed, store, replayable);
  if (losers.length > 0) throw new TidemarkError('INCOMPATIBLE_STATE', wouldLose(losers));
  return { queries: readers.map(({ query }) => query), catalogRevision: revision, retentionMs, replayable };
}

async function losersAmong(entries: readonly QueryEntry[], store: Store, replayable: Replayable): Promise<string[]> {
  const losers = await mapAll(entries, async (entry) => {
    const { inputRows } = (await store.readHead(entry.inherits ?? entry, 0)).record.totals;
    return wouldLoseResults(entry, inputRows, replayable) ? [entry.query] : [];
  });
  return losers.flat();
}

export function wouldLose(queries: readonly string[]): string {
  return (
    `Some results of ${quoted(queries, 'and')} come from events that are older than \`logRetention\`, so recomputing ` +
    'would lose them. Include those events in the files, or accept the loss, and add --force.'
  );
}

/** An expired backfill only shows that history is gone, which a later one of the same sources shows too. */
function stillOfUse(backfills: readonly Backfill[], nowMs: number): Backfill[] {
  const gone = backfills.filter(({ bodiesExpireAtMs }) => bodiesExpireAtMs <= nowMs);
  const isCovered = ({ number, sources }: Backfill): boolean =>
    sources.every((source) => gone.some((later) => later.number > number && later.sources.includes(source)));
  return backfills.filter((each) => !gone.includes(each) || !isCovered(each));
}
