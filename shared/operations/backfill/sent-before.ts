// History is often sent with `send` first, or exported again with more rows. The recomputation counts what is in the log
// and in earlier backfills, so those events must be left out of the history.
import { escapeForSqs } from '../../aws/queue-sender.ts';
import { TidemarkError } from '../../query/errors.ts';
import type { Replayable } from '../../runtime/catalog/replayable.ts';
import { type Access, storeOf } from '../access.ts';
import { listSetAside } from '../set-aside.ts';
import { BackfilledEvents, segmentsOf } from './backfilled-events.ts';
import { LoggedEvents } from './logged-events.ts';
import { TEXT_OVERHEAD } from './text-counts.ts';
import type { HistoryEvent } from './upload.ts';

const MOST_LATE_CHARACTERS = 128 * 2 ** 20;
/** SQS dates a message by its own clock, and the log a record by the function's. */
const CLOCK_SKEW_MS = 60_000;
const TOO_MUCH =
  'Some of these events were sent before and were late, and the log is too long to find out which. They would count ' +
  'twice. To count the late events without sending them again: tidemark backfill --late';

interface Stored {
  readonly logged: LoggedEvents;
  readonly backfilled: BackfilledEvents;
  /** When each late event was sent, by its text. */
  readonly late: Map<string, number>;
}

/** Recognises events by their text, in earlier backfills, in the end of the log, and further back if they were late. */
export class SentBefore {
  /** How many events it has recognised. */
  count = 0;
  readonly #bySource: ReadonlyMap<string, Stored>;

  private constructor(bySource: ReadonlyMap<string, Stored>) {
    this.#bySource = bySource;
  }

  static async open(access: Access, sources: readonly string[], replayable: Replayable): Promise<SentBefore> {
    const store = storeOf(access);
    const segments = await segmentsOf(store, replayable.backfills);
    const storedOf = (source: string): Stored => {
      const own = segments.filter((segment) => segment.source === source);
      const logged = new LoggedEvents(store, source, replayable.position);
      return { logged, backfilled: new BackfilledEvents(store, own), late: new Map() };
    };
    const bySource = new Map(sources.map((source) => [source, storedOf(source)]));
    if (sources.length > 0) await loadLateEvents(access, bySource);
    return new SentBefore(bySource);
  }

  /** `placeMs` is the time at which the history stores the event. */
  readonly includes = async (event: HistoryEvent, placeMs: number): Promise<boolean> => {
    const isIncluded = await this.#take(event, placeMs);
    if (isIncluded) this.count += 1;
    return isIncluded;
  };

  async #take({ source, text, timeMs }: HistoryEvent, placeMs: number): Promise<boolean> {
    const { logged, backfilled, late } = this.#bySource.get(source)!;
    // Without a time in it, the same text may well be another event.
    const isDated = timeMs > 0;
    if (isDated && (await backfilled.take(text, placeMs))) return true;
    if (isDated) await logged.readRecent();
    const line = escapeForSqs(text);
    const lateSinceMs = late.get(line);
    if (lateSinceMs !== undefined && !(await logged.readSince(lateSinceMs - CLOCK_SKEW_MS)))
      throw new TidemarkError('INVALID_INPUT', TOO_MUCH);
    return logged.texts.take(line);
  }
}

/** Of a great many late events, the first are enough to notice a file that was sent. */
async function loadLateEvents(access: Access, bySource: ReadonlyMap<string, Stored>): Promise<void> {
  let characters = 0;
  for await (const { source, text, event } of listSetAside(access, { kind: 'late' })) {
    const late = bySource.get(source)?.late;
    if (!event || !late || late.has(text)) continue;
    late.set(text, event.sentAtMs);
    if ((characters += text.length + TEXT_OVERHEAD) > MOST_LATE_CHARACTERS) return;
  }
}
