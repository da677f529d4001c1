// History is often sent with `send` first, found to be late, and then backfilled. The recomputation counts what is in the
// log, so those events must be left out of the history.
import { escapeForSqs } from '../../aws/queue-sender.ts';
import { TidemarkError } from '../../query/errors.ts';
import { drainedSegments } from '../../runtime/intake/lanes.ts';
import type { LogRecord } from '../../store/log.ts';
import { isRetained } from '../../store/retention.ts';
import type { Store } from '../../store/store.ts';
import { type Access, storeOf } from '../access.ts';
import { listSetAside } from '../set-aside.ts';
import type { HistoryEvent } from './upload.ts';

const MOST_CHARACTERS = 256 * 2 ** 20;
/** What holding a text costs besides its characters. */
const OVERHEAD = 80;
/** SQS dates a message by its own clock, and the log a record by the function's. */
const CLOCK_SKEW_MS = 60_000;
const TOO_MUCH =
  'Some of these events were sent before and were late, and the log is too long to find out which. They would count ' +
  'twice. To count the late events without sending them again: tidemark backfill --late';

/** Recognises events by their text. It reads the log only once it meets an event that is set aside as late. */
export class SentBefore {
  /** How many events it has recognised. */
  count = 0;
  readonly #access: Access;
  /** When each late event was sent. */
  readonly #late = new Map<string, number>();
  /** For a source whose log was read: how many copies of each text are still unmatched. */
  readonly #logged = new Map<string, Map<string, number>>();

  constructor(access: Access) {
    this.#access = access;
  }

  /** Of a great many late events, the first are enough to notice a file that was sent. */
  async loadLateEvents(sources: readonly string[]): Promise<void> {
    let characters = 0;
    for await (const { source, text, event } of listSetAside(this.#access, { kind: 'late' })) {
      const key = `${source} ${text}`;
      if (!event || !sources.includes(source) || this.#late.has(key)) continue;
      this.#late.set(key, event.sentAtMs);
      if ((characters += key.length + OVERHEAD) > MOST_CHARACTERS) return;
    }
  }

  readonly includes = async ({ source, text }: HistoryEvent): Promise<boolean> => {
    if (this.#late.size === 0) return false;
    const line = escapeForSqs(text);
    const sentAtMs = this.#logged.has(source) ? undefined : this.#late.get(`${source} ${line}`);
    if (sentAtMs !== undefined) this.#logged.set(source, await this.#readLog(source, sentAtMs));
    const copies = this.#logged.get(source)?.get(line) ?? 0;
    if (copies === 0) return false;
    this.#logged.get(source)!.set(line, copies - 1);
    this.count += 1;
    return true;
  };

  async #readLog(source: string, sinceMs: number): Promise<Map<string, number>> {
    const store = storeOf(this.#access);
    const copies = new Map<string, number>();
    let characters = 0;
    for await (const record of latestFirst(store)) {
      if (record.processingTimeMs < sinceMs - CLOCK_SKEW_MS || !isRetained(record, this.#access.services.clock.now()))
        break;
      for (const { body } of await store.segments.read(drainedSegments([record], source))) {
        for (const text of body.includes('\n') ? [body, ...body.split('\n')] : [body]) {
          copies.set(text, (copies.get(text) ?? 0) + 1);
          characters += OVERHEAD;
        }
        if ((characters += body.length) > MOST_CHARACTERS) throw new TidemarkError('INVALID_INPUT', TOO_MUCH);
      }
    }
    return copies;
  }
}

async function* latestFirst({ log }: Store): AsyncGenerator<LogRecord> {
  const last = await log.last();
  yield last.value;
  for await (const { value } of log.before(last.revision)) yield value;
}
