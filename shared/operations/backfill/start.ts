// Invariant: a file is in at most one retained backfill. The list of backfills changes by compare-and-swap, and the check
// is repeated against the list that is replaced.
import { withBackoff } from '../../aws/backoff.ts';
import { mapAll } from '../../aws/concurrency.ts';
import { TidemarkError } from '../../query/errors.ts';
import { quoted } from '../../query/settings.ts';
import { lastNumberOf, replayableAt, wouldLoseResults } from '../../runtime/catalog/replayable.ts';
import type { Backfill } from '../../store/backfills.ts';
import type { QueryEntry } from '../../store/catalog.ts';
import { decodeJson, encodeJson } from '../../store/encoding.ts';
import type { Versioned } from '../../store/head.ts';
import { DAY_MS, isRetained } from '../../store/retention.ts';
import type { Store } from '../../store/store.ts';
import { type Access, retrying, storeOf } from '../access.ts';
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

export interface HistoryFile {
  readonly name: string;
  readonly digest: string;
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
  /** How many events were left out because the log has them. */
  readonly sentBefore: number;
}

/** Stores the history, and asks the next trigger to recompute. It may be interrupted anywhere, and called again. */
export async function startBackfill(access: Access, history: History, options: BackfillOptions = {}): Promise<Started> {
  const { clock } = access.services;
  const store = storeOf({ ...access, services: withBackoff(access.services, clock.now() + DAY_MS) });
  const repeat = await retrying(() => findRepeat(store, history, options, clock.now()));
  if (repeat.earlier) return { number: repeat.earlier.number, isRepeat: true, sentBefore: 0 };
  const { retentionMs } = await queriesToRecompute(store, history, options, clock.now());

  const sentBefore = new SentBefore(access);
  if (history.files.length > 0) await sentBefore.loadLateEvents(history.sources);
  const digests = history.files.map(({ digest }) => digest);
  const digest = digestOf([...digests, options.asIs ? 'as is' : 'sorted']);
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
    const { list, earlier } = await findRepeat(store, history, options, clock.now());
    if (earlier) return { number: earlier.number, isRepeat: true, sentBefore: 0 };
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

/** Finds the backfill that has all these files already, and forces it if asked. It throws if only some are stored. */
async function findRepeat(
  store: Store,
  { files }: History,
  { force }: BackfillOptions,
  nowMs: number,
): Promise<{ list: Versioned<readonly Backfill[]>; earlier?: Backfill }> {
  const list = await store.backfills.read();
  const owners = new Map<string, Backfill>();
  for (const backfill of list.value.filter((each) => isRetained(each, nowMs))) {
    for (const digest of decodeJson<string[]>(await store.blobs.read(backfill.files))) owners.set(digest, backfill);
  }
  const known = files.filter(({ digest }) => owners.has(digest));
  if (known.length === 0) return { list };
  if (known.length < files.length) throw new TidemarkError('INVALID_INPUT', wouldCountTwice(known));
  const earlier = list.value.findLast((each) => known.some(({ digest }) => owners.get(digest) === each))!;
  if (force && !earlier.isForced) {
    const forced = list.value.map((each) => (each === earlier ? { ...each, isForced: true } : each));
    await store.backfills.replace(list, forced);
  }
  return { list, earlier };
}

function wouldCountTwice([first, ...others]: readonly HistoryFile[]): string {
  const files = others.length > 0 ? `${first!.name} and ${others.length} more of the files` : first!.name;
  return `Nothing was sent: an earlier backfill has the events of ${files}, which would count twice. Name only the new files.`;
}

async function queriesToRecompute(
  store: Store,
  { sources }: History,
  { force }: BackfillOptions,
  nowMs: number,
): Promise<{ queries: string[]; catalogRevision: number; retentionMs: number }> {
  const { revision, value: catalog } = await store.catalog.read();
  const { retentionMs, queries } = catalog;
  if (retentionMs === undefined) throw new TidemarkError('INVALID_INPUT', NOT_READY);
  const readers = queries.filter((entry) => entry.sources?.some((source) => sources.includes(source)));
  const deployed = readers.filter(({ missingSinceMs }) => missingSinceMs === undefined);
  if (deployed.length === 0)
    throw new TidemarkError('INVALID_INPUT', `No deployed query reads ${quoted(sources, 'or')}.`);
  const losers = force ? [] : await losersAmong(deployed, store, retentionMs, nowMs);
  if (losers.length > 0) throw new TidemarkError('INCOMPATIBLE_STATE', wouldLose(losers));
  return { queries: readers.map(({ query }) => query), catalogRevision: revision, retentionMs };
}

async function losersAmong(
  entries: readonly QueryEntry[],
  store: Store,
  retentionMs: number,
  nowMs: number,
): Promise<string[]> {
  const { value: backfills } = await store.backfills.read();
  const replayable = await replayableAt(nowMs, { log: store.log, retentionMs }, await store.log.last(), backfills);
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
