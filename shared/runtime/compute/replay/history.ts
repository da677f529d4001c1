import { mapAll, mapConcurrently } from '../../../aws/concurrency.ts';
import type { Message } from '../../../query/message.ts';
import type { QueryPlan } from '../../../query/pipeline-plan.ts';
import { type HistoryPart, readParts } from '../../../store/backfills.ts';
import type { Segment } from '../../../store/segments.ts';
import type { Store } from '../../../store/store.ts';

const IN_FLIGHT = 8;

export type HistoryStore = Pick<Store, 'backfills' | 'blobs' | 'segments'>;

/** The segments of a part that one query reads. */
export interface Part {
  readonly segments: HistoryPart;
  /** The range of its events' times. */
  readonly oldestMs: number;
  readonly newestMs: number;
  /** When the backfill was really sent. */
  readonly sentAtMs: number;
}

/** The events of a part from one time until another, both included. */
export interface Slice {
  readonly part: Part;
  readonly fromMs: number;
  readonly untilMs: number;
}

/** The parts of these backfills that the query reads, oldest first. */
export async function readHistory(store: HistoryStore, numbers: readonly number[], plan: QueryPlan): Promise<Part[]> {
  if (numbers.length === 0) return [];
  const backfills = (await store.backfills.read()).value.filter(({ number }) => numbers.includes(number));
  const lists = await mapConcurrently(backfills, IN_FLIGHT, async (backfill) =>
    (await readParts(store.blobs, backfill)).map((part) => {
      const segments = part.filter(({ source }) => plan.sources.some(({ name }) => name === source));
      const oldestMs = Math.min(...segments.map(({ oldestSentMs }) => oldestSentMs));
      const newestMs = Math.max(...segments.map(({ newestSentMs }) => newestSentMs));
      return { segments, oldestMs, newestMs, sentAtMs: backfill.sentAtMs };
    }),
  );
  const parts = lists.flat().filter(({ segments }) => segments.length > 0);
  return parts.sort((a, b) => a.oldestMs - b.oldestMs);
}

export function segmentsIn({ part, fromMs, untilMs }: Slice): Segment[] {
  return part.segments.filter(({ oldestSentMs, newestSentMs }) => oldestSentMs <= untilMs && newestSentMs >= fromMs);
}

/** Picks the slice's messages from those of its segments, and gives them their real send time. */
export function* messagesIn({ part, fromMs, untilMs }: Slice, messages: Iterable<Message>): Generator<Message> {
  for (const message of messages) {
    if (message.sentAtMs >= fromMs && message.sentAtMs <= untilMs) yield { ...message, sentAtMs: part.sentAtMs };
  }
}

/** The time of the part's first event after the slice, if it has one. */
export async function nextTimeAfter(store: HistoryStore, { part, untilMs }: Slice): Promise<number | undefined> {
  const later = part.segments.filter(({ newestSentMs }) => newestSentMs > untilMs);
  const firstTimes = await mapAll(later, async (segment) => {
    if (segment.oldestSentMs > untilMs) return segment.oldestSentMs;
    return (await store.segments.readIndex(segment)).sentTimes.find((timeMs) => timeMs > untilMs)!;
  });
  return later.length > 0 ? Math.min(...firstTimes) : undefined;
}
