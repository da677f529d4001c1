import type { StateUpdate } from '../state/state-store.ts';
import type { BlobRef, Blobs } from './blobs.ts';
import { frame, unframe } from './encoding.ts';
import { sortable } from './item.ts';

/**
 * A snapshot and the deltas since. Small updates gather in `tail`, in the head itself. When that is full it becomes a
 * link: a blob that names the link before it. So a head stays small, and nothing is written twice.
 */
export interface Checkpoint {
  /** The revision of the head that wrote the snapshot. No blob from before it is needed. */
  readonly floor: number;
  readonly lastLink?: BlobRef;
  /** Framed blocks, in base64. */
  readonly tail: string;
}

/** The write of a head that is being prepared. Its blobs are named by both, so rivals never share a name. */
export interface Attempt {
  readonly space: string;
  readonly revision: number;
  readonly token: string;
}

export function emptyCheckpoint(floor: number): Checkpoint {
  return { floor, tail: '' };
}

export function blobNameOf({ space, revision, token }: Attempt): { space: string; name: string } {
  return { space, name: `${sortable(revision)}/${token}` };
}

/** Writes what does not fit in the head. The result counts only once the head holds it. */
export async function extendCheckpoint(
  blobs: Blobs,
  checkpoint: Checkpoint,
  update: StateUpdate,
  attempt: Attempt,
): Promise<Checkpoint> {
  const base = update.kind === 'snapshot' ? emptyCheckpoint(attempt.revision) : checkpoint;
  const tail = Buffer.concat([Buffer.from(base.tail, 'base64'), frame(update.blocks)]);
  return blobs.fitsInline(tail) ? { ...base, tail: tail.toString('base64') } : link(blobs, base, tail, attempt);
}

/** Its blocks, in the order in which they were written. */
export async function readCheckpoint(blobs: Blobs, { floor, lastLink, tail }: Checkpoint): Promise<Uint8Array[]> {
  const latestFirst = [unframe(Buffer.from(tail, 'base64'))];
  if (lastLink) {
    // The range holds the blobs of failed attempts too, but no link names those.
    const bytesOf = await blobs.readRange(lastLink.space, sortable(floor), `${lastLink.name}/~`);
    for (let ref: BlobRef | null = lastLink; ref;) {
      const [previous, ...blocks] = unframe(bytesOf(ref));
      latestFirst.push(blocks);
      ref = JSON.parse(String(previous)) as BlobRef | null;
    }
  }
  return latestFirst.reverse().flat();
}

async function link(
  blobs: Blobs,
  { floor, lastLink }: Checkpoint,
  tail: Buffer,
  attempt: Attempt,
): Promise<Checkpoint> {
  const previous = frame([Buffer.from(JSON.stringify(lastLink ?? null))]);
  return { floor, tail: '', lastLink: await blobs.write(blobNameOf(attempt), Buffer.concat([previous, tail])) };
}
