// Stores history a part at a time. Invariant: a journal entry names a part and counts its events in one conditional write,
// so a command that is run again skips exactly the events that are stored.
import { createHash } from 'node:crypto';
import { mapAll } from '../../aws/concurrency.ts';
import type { Clock } from '../../aws/ports.ts';
import { Superseded } from '../../aws/superseded.ts';
import { TidemarkError } from '../../query/errors.ts';
import type { Message } from '../../query/message.ts';
import { DEFAULT_TUNING } from '../../runtime/tuning.ts';
import { type HistoryPart, NO_UPLOAD, type UploadEntry, uploadJournal } from '../../store/backfills.ts';
import type { Versioned } from '../../store/head.ts';
import type { Journal } from '../../store/journal.ts';
import { DAY_MS, type Lifetimes, logLifetimes } from '../../store/retention.ts';
import type { Store } from '../../store/store.ts';

/** An upload that was begun longer ago than this starts again, so that all its parts last as long as the log does. */
const RESUMABLE_MS = DAY_MS;
const PART_CHARACTERS = DEFAULT_TUNING.batchBytes / 2;
const ANOTHER_COMMAND = 'Another command is storing the same files. Nothing counts twice, so let that one finish.';

export interface HistoryEvent {
  readonly source: string;
  readonly text: string;
  readonly timeMs: number;
}

export interface UploadOptions {
  /** Names the events and their order. */
  readonly digest: string;
  readonly retentionMs: number;
  /** @default as many as a batch takes */
  readonly eventsPerPart?: number;
  /** Says whether to leave an event out. It is asked about every event, also about those that are stored already. */
  readonly isSentAlready?: (event: HistoryEvent, placeMs: number) => boolean | Promise<boolean>;
  readonly onProgress?: (events: number) => void;
}

export interface Upload extends Lifetimes {
  readonly parts: readonly HistoryPart[];
}

export async function upload(
  store: Store,
  clock: Clock,
  events: Iterable<HistoryEvent>,
  options: UploadOptions,
): Promise<Upload> {
  const { digest, retentionMs, eventsPerPart = DEFAULT_TUNING.batchMessages, isSentAlready, onProgress } = options;
  const journal = uploadJournal(store.table, digest);
  let last = resumed(await journal.last(), clock.now(), retentionMs);
  let held = new Map<string, Message[]>();
  let [count, heldEvents, heldCharacters, latestMs] = [0, 0, 0, 0];

  async function flush(): Promise<void> {
    const segments = await mapAll([...held], ([source, all]) => store.segments.write(source, all, last.value));
    last = await append(journal, last, { ...last.value, part: segments.flat(), events: count });
    [held, heldEvents, heldCharacters] = [new Map(), 0, 0];
    onProgress?.(count);
  }

  for (const event of events) {
    const { source, text, timeMs } = event;
    // Events keep their order, even where they were not sorted.
    latestMs = Math.max(latestMs, Math.floor(timeMs));
    count += 1;
    if ((await isSentAlready?.(event, latestMs)) || count <= last.value.events) continue;
    if (!held.has(source)) held.set(source, []);
    held.get(source)!.push({ id: messageIdOf(digest, count), body: text, sentAtMs: latestMs });
    heldCharacters += text.length;
    if (++heldEvents >= eventsPerPart || heldCharacters >= PART_CHARACTERS) await flush();
  }
  if (heldEvents > 0) await flush();

  const parts: HistoryPart[] = [];
  for await (const { value } of journal.after(last.value.start, last)) parts.push(value.part);
  const { expiresAtMs, bodiesExpireAtMs } = last.value;
  return { parts, expiresAtMs, bodiesExpireAtMs };
}

/** The entry that the next one continues. */
function resumed(last: Versioned<UploadEntry>, nowMs: number, retentionMs: number): Versioned<UploadEntry> {
  if (nowMs < last.value.beganAtMs + RESUMABLE_MS) return last;
  const lifetimes = logLifetimes(nowMs + RESUMABLE_MS, retentionMs);
  return { ...last, value: { ...NO_UPLOAD, ...lifetimes, beganAtMs: nowMs, start: last.revision } };
}

async function append(
  journal: Journal<UploadEntry>,
  last: Versioned<UploadEntry>,
  entry: UploadEntry,
): Promise<Versioned<UploadEntry>> {
  try {
    return await journal.append(last, entry);
  } catch (error) {
    throw error instanceof Superseded ? new TidemarkError('DELIVERY_FAILED', ANOTHER_COMMAND) : error;
  }
}

/** In the form of a UUID, which segments store compactly. */
function messageIdOf(digest: string, count: number): string {
  const hex = digest.slice(0, 20) + count.toString(16).padStart(12, '0');
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

export function digestOf(texts: readonly string[]): string {
  return createHash('sha256').update(JSON.stringify(texts)).digest('hex').slice(0, 32);
}
