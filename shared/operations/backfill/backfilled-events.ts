import { mapAll } from '../../aws/concurrency.ts';
import { type Backfill, readParts } from '../../store/backfills.ts';
import type { Segment } from '../../store/segments.ts';
import type { Store } from '../../store/store.ts';
import { TextCounts } from './text-counts.ts';

/** One source's events in earlier backfills. It is asked in order of time, so it holds only the segments of that time. */
export class BackfilledEvents {
  readonly #store: Store;
  /** The oldest is last. */
  readonly #unread: Segment[];
  #held: { readonly untilMs: number; readonly texts: TextCounts }[] = [];

  constructor(store: Store, segments: readonly Segment[]) {
    this.#store = store;
    this.#unread = segments.toSorted((a, b) => b.oldestSentMs - a.oldestSentMs);
  }

  /** Returns whether they have a copy of the event that is still unmatched. */
  async take(text: string, timeMs: number): Promise<boolean> {
    this.#held = this.#held.filter(({ untilMs }) => untilMs >= timeMs);
    while ((this.#unread.at(-1)?.oldestSentMs ?? Infinity) <= timeMs) {
      const segment = this.#unread.pop()!;
      if (segment.newestSentMs < timeMs) continue;
      const texts = new TextCounts();
      for (const { body } of await this.#store.segments.read([segment])) texts.add(body);
      this.#held.push({ untilMs: segment.newestSentMs, texts });
    }
    return this.#held.some(({ texts }) => texts.take(text));
  }
}

export async function segmentsOf({ blobs }: Store, backfills: readonly Backfill[]): Promise<Segment[]> {
  return (await mapAll(backfills, (backfill) => readParts(blobs, backfill))).flat(2);
}

/** Whether the two could have an event in common. */
export function overlap(a: Segment, b: Segment): boolean {
  return a.source === b.source && a.oldestSentMs <= b.newestSentMs && b.oldestSentMs <= a.newestSentMs;
}
