import { chunksOf, mapAll } from '../../aws/concurrency.ts';
import type { Versioned } from '../../store/head.ts';
import { type LogRecord, forSource } from '../../store/log.ts';
import { READS_IN_FLIGHT, type Segment } from '../../store/segments.ts';
import type { Store } from '../../store/store.ts';
import { IdSearch, type SoughtMessage } from './id-search.ts';
import { IdSet, wordsOf } from './id-set.ts';
import { drainedSegments } from './lanes.ts';

// Once a backlog is over, far fewer ids are needed than are remembered, so they are all forgotten.
const FORGET_BELOW = 1 / 4;
const FEWEST_TO_FORGET = 100_000;

/** Where a search looks, and for how long. */
export interface SearchScope {
  readonly store: Pick<Store, 'log' | 'segments'>;
  readonly last: Versioned<LogRecord>;
  readonly isTimeUp: () => boolean;
}

/**
 * Searches the stored messages of one source. In a shuffled backlog every search needs every segment, so an instance
 * remembers the ids that it has read. It reads only what is committed, which never changes.
 */
export class LoggedIds {
  readonly #source: string;
  readonly #mostRemembered: number;
  #tokens = new Set<string>();
  #ids = new IdSet();

  /** The ids beyond `mostRemembered` are read again for each search. */
  constructor(source: string, mostRemembered: number) {
    this.#source = source;
    this.#mostRemembered = mostRemembered;
  }

  /** The search counts every segment that an earlier one has read, and is void once a later one has begun. */
  begin(messages: readonly SoughtMessage[]): IdSearch {
    return new IdSearch(messages, this.#ids);
  }

  end({ idsNeeded, hasUsedMemory }: IdSearch): void {
    if (hasUsedMemory || this.#ids.size <= Math.max(FEWEST_TO_FORGET, idsNeeded / FORGET_BELOW)) return;
    this.#tokens = new Set();
    this.#ids = new IdSet();
  }

  /** Returns false if time ran out first. The search can then be continued, and each call gets further. */
  async searchLog(search: IdSearch, scope: SearchScope): Promise<boolean> {
    const { store, last, isTimeUp } = scope;
    while (search.position < last.revision && this.#reaches(last.value, search.oldestMissingMs)) {
      const start = await this.#positionBefore(search, scope);
      for await (const { revision, value } of store.log.remainingAfter(start, last)) {
        await this.searchSegments(search, drainedSegments([value], this.#source), { store, isTimeUp: () => false });
        search.position = revision;
        // The old messages have been found, so the records between them and the newer ones can be skipped.
        if (!this.#reaches(value, search.oldestMissingMs)) break;
        if (revision < last.revision && isTimeUp()) return false;
      }
    }
    return true;
  }

  async searchSegments(
    search: IdSearch,
    segments: readonly Segment[],
    { store, isTimeUp }: Omit<SearchScope, 'last'>,
  ): Promise<void> {
    const needed = segments.filter((segment) => search.needs(segment));
    search.idsNeeded += needed.reduce((sum, { messages }) => sum + messages, 0);
    const unread = needed.filter(({ token }) => !this.#tokens.has(token));
    for (const chunk of chunksOf(unread, READS_IN_FLIGHT)) {
      if (search.oldestMissingMs === Infinity || isTimeUp()) return;
      await mapAll(chunk, async (segment) => {
        const ids = wordsOf((await store.segments.readIndex(segment)).ids);
        search.compareWith(ids, segment.messages);
        this.#remember(segment, ids);
      });
    }
  }

  #remember({ token, messages }: Segment, ids: Uint32Array): void {
    if (this.#ids.size + messages > this.#mostRemembered) return;
    for (let index = 0; index < messages; index++) this.#ids.add(ids, index);
    this.#tokens.add(token);
  }

  /** The last position that is too early to hold a missing message. It is nearly always close to the log's end. */
  async #positionBefore({ position, oldestMissingMs }: IdSearch, { store, last }: SearchScope): Promise<number> {
    let [early, late] = [position, last.revision];
    for (let stride = 1; late - early > 1; stride *= 2) {
      const probe = Math.max(late - stride, Math.floor((early + late) / 2));
      if (this.#reaches(await store.log.at(probe), oldestMissingMs)) late = probe;
      else early = probe;
    }
    return early;
  }

  /** Whether this record or an earlier one has a message that late. An expired record is older than any in a queue. */
  #reaches(record: LogRecord | undefined, sentAtMs: number): boolean {
    return (forSource(record?.sources ?? [], this.#source)?.newestSentMs ?? -Infinity) >= sentAtMs;
  }
}
