import { drainedSegments } from '../../runtime/intake/lanes.ts';
import type { LogRecord } from '../../store/log.ts';
import type { Segment } from '../../store/segments.ts';
import type { Store } from '../../store/store.ts';
import { TextCounts } from './text-counts.ts';

/** How much of the log is always compared. Reading it takes some seconds. */
const RECENT = { characters: 64 * 2 ** 20, records: 10_000 };
const MOST_CHARACTERS = 256 * 2 ** 20;
const AT_ONCE = { records: 64, bytes: 8 * 2 ** 20 };

/** The texts of one source's events in the log, read from its end as far back as is asked for. */
export class LoggedEvents {
  readonly texts = new TextCounts();
  readonly #store: Store;
  readonly #source: string;
  readonly #records: AsyncGenerator<LogRecord>;
  /** The time of the oldest record that was read. It is -Infinity once all are. */
  #reachedMs = Infinity;
  #recordsRead = 0;

  /** The records up to `afterPosition` cannot be replayed, so their events do not count. */
  constructor(store: Store, source: string, afterPosition: number) {
    this.#store = store;
    this.#source = source;
    this.#records = latestFirst(store, afterPosition);
  }

  async readRecent(): Promise<void> {
    await this.#readWhile(() => this.texts.characters < RECENT.characters && this.#recordsRead < RECENT.records);
  }

  /** Returns false if that is more than memory holds. */
  async readSince(timeMs: number): Promise<boolean> {
    await this.#readWhile(() => this.#reachedMs >= timeMs && this.texts.characters < MOST_CHARACTERS);
    return this.#reachedMs < timeMs;
  }

  async #readWhile(wantsMore: () => boolean): Promise<void> {
    while (this.#reachedMs > -Infinity && wantsMore()) {
      for (const { body } of await this.#store.segments.read(await this.#nextSegments())) {
        // A message may be one event of several lines, or pack an event in each line.
        for (const text of body.includes('\n') ? [body, ...body.split('\n')] : [body]) this.texts.add(text);
      }
    }
  }

  async #nextSegments(): Promise<Segment[]> {
    const segments: Segment[] = [];
    for (let count = 0, bytes = 0; count < AT_ONCE.records && bytes < AT_ONCE.bytes; count++) {
      const next = await this.#records.next();
      this.#reachedMs = next.done ? -Infinity : next.value.processingTimeMs;
      if (next.done) break;
      this.#recordsRead += 1;
      for (const segment of drainedSegments([next.value], this.#source)) {
        segments.push(segment);
        bytes += segment.bytes;
      }
    }
    return segments;
  }
}

async function* latestFirst({ log }: Store, afterPosition: number): AsyncGenerator<LogRecord> {
  const last = await log.last();
  if (last.revision <= afterPosition) return;
  yield last.value;
  for await (const { revision, value } of log.before(last.revision)) {
    if (revision <= afterPosition) return;
    yield value;
  }
}
