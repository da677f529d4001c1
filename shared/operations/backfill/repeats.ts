// Invariant: a file is in at most one retained backfill. The list of backfills changes by compare-and-swap, and the check
// is repeated against the list that is replaced.
import { TidemarkError } from '../../query/errors.ts';
import type { Backfill, HistoryPart } from '../../store/backfills.ts';
import { decodeJson } from '../../store/encoding.ts';
import type { Versioned } from '../../store/head.ts';
import { isRetained } from '../../store/retention.ts';
import type { Store } from '../../store/store.ts';
import { overlap, segmentsOf } from './backfilled-events.ts';

const OVERTAKEN =
  'Another backfill of the same period was stored meanwhile, and may have some of these events. None was counted. Run ' +
  'this command again.';

export interface HistoryFile {
  readonly name: string;
  readonly digest: string;
}

export function checkDistinct(files: readonly HistoryFile[]): void {
  const names = new Map<string, string>();
  for (const { name, digest } of files) {
    if (names.has(digest)) {
      const problem = `${names.get(digest)} and ${name} have the same events, which would count twice`;
      throw new TidemarkError('INVALID_INPUT', `Nothing was sent: ${problem}. Leave one of them out.`);
    }
    names.set(digest, name);
  }
}

export async function checkNotOvertaken(
  store: Store,
  parts: readonly HistoryPart[],
  newer: readonly Backfill[],
): Promise<void> {
  const theirs = await segmentsOf(store, newer);
  if (parts.flat().some((own) => theirs.some((other) => overlap(own, other))))
    throw new TidemarkError('DELIVERY_FAILED', OVERTAKEN);
}

/** Finds the backfill that has all these files already, and forces it if asked. It throws if only some are stored. */
export async function findRepeat(
  store: Store,
  files: readonly HistoryFile[],
  force: boolean | undefined,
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
