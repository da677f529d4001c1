// Invariant: a message that SQS delivers more than once is unmarked in exactly one log record. Every later copy in the
// log is marked as a duplicate, and queries skip it.
import { mapAll, mapConcurrently } from '../../aws/concurrency.ts';
import { newBits, setBit } from '../../store/bits.ts';
import { forSource } from '../../store/log.ts';
import { READS_IN_FLIGHT, type Segment } from '../../store/segments.ts';
import { type IdSearch, messagesIn, type SoughtMessage } from './id-search.ts';
import { IdSet, idsThatFit } from './id-set.ts';
import { LoggedIds, type SearchScope } from './logged-ids.ts';

const USUAL_MEMORY_BYTES = 2 ** 30;
const MEMORY_SHARE = { sequencer: 1 / 8, drainer: 1 / 32 };

/** What an instance remembers of each source's messages. */
export class DuplicateChecks {
  readonly #memoryBytes: number;
  readonly #checks = new Map<string, DuplicateCheck>();
  readonly #drainerIds = new Map<string, LoggedIds>();

  constructor(memoryBytes: number = USUAL_MEMORY_BYTES) {
    this.#memoryBytes = memoryBytes;
  }

  /**
   * Marks the duplicates in these segments, or returns undefined if that needs more time. Redriven events are repeated
   * on purpose, so they are never marked.
   */
  async mark(segments: readonly Segment[], scope: SearchScope): Promise<Segment[] | undefined> {
    const drained = segments.filter(({ redrivenFor }) => !redrivenFor);
    const marked = await mapAll([...new Set(drained.map(({ source }) => source))], (source) => {
      const check = this.#checks.get(source) ?? new DuplicateCheck(source, this.#idsThatFit('sequencer'));
      const ofSource = drained.filter((segment) => segment.source === source);
      this.#checks.set(source, check);
      return check.mark(ofSource, scope);
    });
    if (!marked.every((each) => each !== undefined)) return undefined;
    return [...segments.filter(({ redrivenFor }) => redrivenFor), ...marked.flat()];
  }

  /** A drainer also searches the lanes. The sequencer must not take those ids for logged, so they are kept apart. */
  drainerIds(source: string): LoggedIds {
    const ids = this.#drainerIds.get(source) ?? new LoggedIds(source, this.#idsThatFit('drainer'));
    this.#drainerIds.set(source, ids);
    return ids;
  }

  clear(): void {
    this.#checks.clear();
    this.#drainerIds.clear();
  }

  #idsThatFit(user: keyof typeof MEMORY_SHARE): number {
    return idsThatFit(this.#memoryBytes * MEMORY_SHARE[user]);
  }
}

/** Finds the messages of one source that are already in the log. */
export class DuplicateCheck {
  readonly #source: string;
  readonly #logged: LoggedIds;
  /** The latest search, which goes on where it stopped if the same segments are checked again. */
  #latest: { readonly key: string; readonly search: IdSearch } | undefined;

  constructor(source: string, mostRemembered: number) {
    this.#source = source;
    this.#logged = new LoggedIds(source, mostRemembered);
  }

  /** Marks each message that is already in the log, or that comes earlier in these segments. */
  async mark(segments: readonly Segment[], scope: SearchScope): Promise<Segment[] | undefined> {
    const { store, last } = scope;
    const messages = await mapConcurrently(segments, READS_IN_FLIGHT, (each) =>
      store.segments.readIndex(each).then(messagesIn),
    );
    const key = [last.revision, ...segments.map(({ token }) => token)].join();
    if (this.#latest?.key !== key) {
      const newestLoggedMs = forSource(last.value.sources, this.#source)?.newestSentMs ?? -Infinity;
      const sought = messages.flatMap((each) => each.filter(({ sentAtMs }) => sentAtMs <= newestLoggedMs));
      this.#latest = { key, search: this.#logged.begin(sought) };
    }
    const { search } = this.#latest;
    if (!(await this.#logged.searchLog(search, scope))) return undefined;
    this.#logged.end(search);

    const arriving = new IdSet();
    const isDuplicate = (message: SoughtMessage): boolean =>
      !arriving.add(message.ids, message.index) || search.hasFound(message);
    return segments.map((segment, place) => withDuplicates(segment, messages[place]!, isDuplicate));
  }
}

/** The oldest send time becomes that of a new message, so that an old duplicate holds back no timeout. */
function withDuplicates(
  segment: Segment,
  messages: readonly SoughtMessage[],
  isDuplicate: (message: SoughtMessage) => boolean,
): Segment {
  const bits = newBits(segment.messages);
  let oldestSentMs = segment.newestSentMs;
  for (const message of messages) {
    if (isDuplicate(message)) setBit(bits, message.index);
    else oldestSentMs = Math.min(oldestSentMs, message.sentAtMs);
  }
  return bits.some((byte) => byte !== 0) ? { ...segment, oldestSentMs, duplicates: bits.toString('base64') } : segment;
}
