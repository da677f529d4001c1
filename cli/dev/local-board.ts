import { createDecoder } from '../../shared/decoding/decoder.ts';
import type { Message } from '../../shared/query/message.ts';
import type { PipelinePlan } from '../../shared/query/pipeline-plan.ts';
import { nodesOf } from '../../shared/query/plan.ts';
import { resultLayoutOf } from '../../shared/results/layout.ts';
import type { Commit, Observer, Report } from '../../shared/runtime/handler-types.ts';
import type { Overview, SourceSummary } from './protocol.ts';
import { QueryView } from './query-view.ts';
import { Rate } from './rate.ts';
import { FollowedRows } from './result-rows.ts';
import { summaryOfSource } from './sample-event.ts';
import { SetAsideList } from './set-aside-list.ts';

const RATE_SPAN_MS = 2000;

interface Logged {
  readonly source: string;
  readonly message: Message;
}

interface Follower {
  readonly view: QueryView<FollowedRows>;
  /** How many of the logged messages it has read, and how many events it has committed. */
  position: number;
  inputRows: number;
}

/** Observes the handler of one version of a pipeline, and keeps what the page shows of it. */
export class LocalBoard implements Observer {
  readonly plan: PipelinePlan;
  /** The page shows a complete result in its own order. */
  readonly needsAllRows = true;
  readonly #sources: readonly SourceSummary[];
  readonly #log: Logged[] = [];
  readonly #loggedIds = new Set<string>();
  readonly #followers = new Map<string, Follower>();
  readonly #counters = new Map<string, (message: Message) => void>();
  readonly #setAside = new SetAsideList();
  readonly #rate = new Rate(RATE_SPAN_MS);
  #events = 0;
  #batchMs: number | undefined;

  /** The queries replay all that `earlier` saw logged. */
  constructor(plan: PipelinePlan, earlier?: LocalBoard) {
    this.plan = plan;
    this.#sources = [...plan.sources.values()].map((source) => summaryOfSource(plan, source));
    for (const query of plan.queries.values()) {
      const layout = resultLayoutOf(query, {});
      const isOrdered = nodesOf(query.root).some(({ kind }) => kind === 'sort');
      const view = new QueryView(layout, new FollowedRows(layout, isOrdered), query);
      view.update({ writes: 0 });
      this.#followers.set(query.name, { view, position: 0, inputRows: 0 });
    }
    const count = (): number => this.#events++;
    for (const source of plan.sources.values()) {
      this.#counters.set(source.name, createDecoder(source, [], { event: count, reject: count }));
    }
    for (const logged of earlier ? earlier.#log : []) this.#append(logged);
  }

  get overview(): Omit<Overview, 'title' | 'readOnly'> {
    return {
      events: this.#events,
      eventsPerSecond: this.#rate.perSecond,
      batchMs: this.#batchMs,
      sources: this.#sources,
      queries: [...this.#followers.values()].map(({ view }) => view.summary),
      setAside: this.#setAside.latestFirst,
    };
  }

  query(name: string): QueryView | undefined {
    return this.#followers.get(name)?.view;
  }

  messagesLogged(source: string, messages: readonly Message[]): void {
    const before = this.#events;
    for (const message of messages) if (!this.#loggedIds.has(message.id)) this.#append({ source, message });
    this.#rate.add(this.#events - before);
  }

  committed({ query, batches, setAside, progress, durationMs }: Commit): void {
    const follower = this.#followers.get(query)!;
    const { view } = follower;
    for (const { inputRows } of batches) follower.inputRows += inputRows;
    while (view.trail!.arrivals < follower.inputRows && follower.position < this.#log.length) {
      const { source, message } = this.#log[follower.position++]!;
      view.trail!.read(source, message);
    }
    view.trail!.mark(setAside);
    view.rows.apply(batches);
    this.#setAside.add(query, setAside);
    if (batches.length > 0) this.#batchMs = durationMs;

    const late = setAside.filter(({ kind }) => kind === 'late').length;
    const { stateRows, stateBytes, watermarkMs } = progress;
    const totals = { late: view.summary.late + late, rejected: view.summary.rejected + setAside.length - late };
    const notes = { failure: undefined, warning: progress.warning?.message };
    view.update({ ...totals, ...notes, writes: view.rows.writes, stateRows, stateBytes }, watermarkMs);
  }

  reported({ queries }: Report): void {
    for (const { query, failure } of queries) {
      const view = this.query(query);
      if (view && view.summary.failure !== failure?.message) view.update({ failure: failure?.message });
    }
  }

  #append(logged: Logged): void {
    this.#log.push(logged);
    this.#loggedIds.add(logged.message.id);
    this.#counters.get(logged.source)?.(logged.message);
  }
}
