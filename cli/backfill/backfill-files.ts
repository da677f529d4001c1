import { createHash, type Hash } from 'node:crypto';
import { type BackfillOptions, type HistoryFile, startBackfill, type Started } from '../../shared/operations/index.ts';
import { TidemarkError } from '../../shared/query/errors.ts';
import type { Deployed } from '../deployed/find.ts';
import { startProgress } from '../output/progress.ts';
import { counted } from '../output/text.ts';
import { mergeByTime } from '../run/merge.ts';
import { type ReadAllOptions, withInput } from '../send/read-all.ts';
import { awaitQueues } from './follow.ts';

export interface Stored extends Started {
  readonly events: number;
  readonly skipped: number;
}

/** Reads all the files, and then stores their events as history. */
export function backfillFiles(
  deployed: Deployed,
  input: readonly string[],
  options: ReadAllOptions & BackfillOptions,
): Promise<Stored> {
  const digests = new FileDigests();
  const reading = { ...options, input, alwaysDated: true, needsSchema: true, onRecord: digests.add };
  return withInput(deployed, reading, async ({ spools, skipped, misfits }) => {
    if (misfits > 0 && !options.skipUnreadable) throw new TidemarkError('INVALID_INPUT', wouldReject(misfits));
    const events = spools.reduce((sum, { count }) => sum + count, 0);
    if (events === 0) throw new TidemarkError('INVALID_INPUT', 'There are no events to backfill.');
    const sources = spools.filter(({ count }) => count > 0).map(({ source }) => source);
    const history = { sources, files: digests.finish(), events: mergeByTime(spools) };
    await awaitQueues(deployed, sources);
    const progress = startProgress('Sending', events);
    let reached = 0;
    const onProgress = (count: number): void => {
      progress.advance(count - reached);
      reached = count;
    };
    try {
      return { ...(await startBackfill(deployed, history, { ...options, onProgress })), events, skipped };
    } finally {
      progress.stop();
    }
  });
}

/** A file that is mended afterwards is another file, and its good events would count twice. */
function wouldReject(misfits: number): string {
  const advice = 'Mend that, or add --skip-unreadable to have them set aside.';
  return `Nothing was sent: the source's schema would reject ${counted(misfits, 'event')}. ${advice}`;
}

/** A file is known by its source and its events, so it may be renamed or compressed between two runs. */
class FileDigests {
  readonly #files: { readonly source: string; readonly name: string; readonly hash: Hash }[] = [];

  readonly add = (source: string, name: string, text: string, isFirst: boolean): void => {
    if (isFirst) {
      this.#files.push({ source, name, hash: createHash('sha256').update(`${source}\n`) });
    }
    this.#files.at(-1)!.hash.update(`${text}\n`);
  };

  finish(): HistoryFile[] {
    return this.#files.map(({ name, hash }) => ({ name, digest: hash.digest('hex').slice(0, 24) }));
  }
}
