import { createDecoder } from '../../shared/decoding/decoder.ts';
import type { EventId, Message, SetAside } from '../../shared/query/message.ts';
import type { QueryPlan, SourcePlan } from '../../shared/query/pipeline-plan.ts';
import { eventTimeOf, millisOf } from '../run/event-time.ts';
import { clip } from './clip.ts';
import type { Timeline, TimelineEvent } from './protocol.ts';
import { type Stretch, stretchReader } from './sessions.ts';

const MAX_EVENTS = 200;
const MAX_TEXT_LENGTH = 120;

interface Arrival extends EventId {
  readonly arrival: number;
  readonly timeMs: number;
  readonly text: string;
  readonly stretch: Stretch | undefined;
  setAside?: SetAside['kind'];
}

/** The latest events that a query has read, and how its watermark followed them. */
export class EventTrail {
  /** All so far, with those that could not be read. */
  arrivals = 0;
  readonly #readers: ReadonlyMap<string, (message: Message) => void>;
  #latest: Arrival[] = [];
  #steps: Timeline['steps'] = [];

  constructor(plan: QueryPlan) {
    this.#readers = new Map(plan.sources.map((source) => [source.name, this.#readerOf(plan, source)]));
  }

  get events(): TimelineEvent[] {
    return this.#latest
      .slice(-MAX_EVENTS)
      .filter(({ setAside }) => setAside !== 'rejected')
      .map(({ arrival, timeMs, text, setAside }) => {
        return { arrival, timeMs, text: clip(text.replace(/\s+/g, ' '), MAX_TEXT_LENGTH), late: setAside === 'late' };
      });
  }

  /** What each counted event adds to a session. */
  get stretches(): { arrival: number; stretch: Stretch }[] {
    return this.#latest
      .slice(-MAX_EVENTS)
      .flatMap(({ arrival, stretch, setAside }) => (stretch && !setAside ? { arrival, stretch } : []));
  }

  get steps(): Timeline['steps'] {
    return this.#steps;
  }

  /** Passes over a source that the query does not read. */
  read(source: string, message: Message): void {
    this.#readers.get(source)?.(message);
    if (this.#latest.length > 2 * MAX_EVENTS) this.#latest = this.#latest.slice(-MAX_EVENTS);
  }

  mark(setAside: readonly SetAside[]): void {
    const byId = new Map(this.#latest.map((arrival) => [idOf(arrival), arrival]));
    for (const { event, kind } of setAside) {
      const arrival = event && byId.get(idOf(event));
      if (arrival) arrival.setAside = kind;
    }
  }

  moveWatermark(watermarkMs: number): void {
    if (watermarkMs === this.#steps.at(-1)?.watermarkMs) return;
    const earlier = this.#steps.filter(({ arrival }) => arrival < this.arrivals).slice(-MAX_EVENTS);
    this.#steps = [...earlier, { arrival: this.arrivals, watermarkMs }];
  }

  #readerOf(plan: QueryPlan, source: SourcePlan): (message: Message) => void {
    const timestamp = source.fields.find(({ type }) => type.kind === 'timestamp');
    const eventTime =
      eventTimeOf({ queries: new Map([[plan.name, plan]]), sources: new Map() }, source) ??
      (timestamp && { columns: [timestamp], derive: (row) => row[0] });
    const readStretches = stretchReader(plan, source);
    let message: Message;
    let stretches: ReadonlyMap<number, Stretch> | undefined;
    const decode = createDecoder(source, eventTime?.columns ?? [], {
      event: (row, item, text) => {
        const arrival = ++this.arrivals;
        const timeMs = eventTime ? millisOf(eventTime, row) : message.sentAtMs;
        if (timeMs === undefined) return;
        this.#latest.push({ messageId: message.id, item, arrival, timeMs, text, stretch: stretches?.get(item) });
      },
      reject: () => ++this.arrivals,
    });
    return (next) => {
      message = next;
      stretches = readStretches?.(message);
      decode(message);
    };
  }
}

export function idOf({ messageId, item }: EventId): string {
  return `${item}/${messageId}`;
}
