import { mapAll, mapConcurrently } from '../../../aws/concurrency.ts';
import type { Message } from '../../../query/message.ts';
import type { QueryPlan } from '../../../query/pipeline-plan.ts';
import { readParts } from '../../../store/backfills.ts';
import type { Store } from '../../../store/store.ts';
import { between, interleave, type Part, type Slice } from './slices.ts';

const IN_FLIGHT = 8;

export type HistoryStore = Pick<Store, 'backfills' | 'blobs' | 'segments'>;

/** What the query reads of these backfills, oldest first. */
export async function readHistory(store: HistoryStore, numbers: readonly number[], plan: QueryPlan): Promise<Part[]> {
  if (numbers.length === 0) return [];
  const backfills = (await store.backfills.read()).value.filter(({ number }) => numbers.includes(number));
  const lists = await mapConcurrently(backfills, IN_FLIGHT, async (backfill) =>
    (await readParts(store.blobs, backfill)).flatMap((part): Slice[] => {
      const segments = part.filter(({ source }) => plan.sources.some(({ name }) => name === source));
      const fromMs = Math.min(...segments.map(({ oldestSentMs }) => oldestSentMs));
      const untilMs = Math.max(...segments.map(({ newestSentMs }) => newestSentMs));
      return segments.length > 0 ? [{ segments, fromMs, untilMs, sentAtMs: backfill.sentAtMs }] : [];
    }),
  );
  return interleave(lists);
}

/** The part's events of one source, in order of time, as messages with their real send time. */
export async function messagesIn(store: HistoryStore, part: Part, source: string): Promise<Message[]> {
  const lists = await mapConcurrently(part, IN_FLIGHT, async ({ segments, fromMs, untilMs, sentAtMs }) => {
    const events: { timeMs: number; message: Message }[] = [];
    for (const message of await store.segments.read(segments.filter((segment) => segment.source === source))) {
      const timeMs = message.sentAtMs;
      if (timeMs >= fromMs && timeMs <= untilMs) events.push({ timeMs, message: { ...message, sentAtMs } });
    }
    return events;
  });
  return lists
    .flat()
    .sort((a, b) => a.timeMs - b.timeMs)
    .map(({ message }) => message);
}

/** The time of the part's first event after this time, if it has one. */
export async function nextTimeAfter(store: HistoryStore, part: Part, timeMs: number): Promise<number | undefined> {
  const later = between(part, timeMs + 1, Infinity).flatMap((slice) =>
    slice.segments.map((segment) => ({ ...slice, segment })),
  );
  const firstTimes = await mapAll(later, async ({ segment, fromMs, untilMs }) => {
    if (segment.oldestSentMs >= fromMs) return [segment.oldestSentMs];
    const firstMs = (await store.segments.readIndex(segment)).sentTimes.find((sentMs) => sentMs >= fromMs)!;
    return firstMs <= untilMs ? [firstMs] : [];
  });
  return firstTimes.flat().sort((a, b) => a - b)[0];
}
