import { systemClock } from '../../shared/aws/adapters.ts';
import { chunksWithin } from '../../shared/aws/chunks.ts';
import { connect } from '../../shared/aws/connect.ts';
import type { Clock } from '../../shared/aws/ports.ts';
import { MAX_MESSAGE_BYTES, MAX_MESSAGES_PER_CALL, sendMessages } from '../../shared/aws/queue-sender.ts';
import { ResultReader, type ResultRow } from '../../shared/client/result-reader.ts';
import { PACKED_BYTES } from '../../shared/client/send-events.ts';
import { orderOf } from '../../shared/planner/result-columns.ts';
import type { SetAside } from '../../shared/query/message.ts';
import type { QueryPlan } from '../../shared/query/pipeline-plan.ts';
import type { Pipeline } from '../../shared/query/pipeline.ts';
import type { Row } from '../../shared/query/values.ts';
import type { ResultLayout } from '../../shared/results/layout.ts';
import type { Commit, Failure, FixedBatch } from '../../shared/runtime/handler-types.ts';
import { resultsTableOf } from '../local/provision.ts';
import type { LocalServers } from '../local/servers.ts';
import { deployLocally, type LocalStack } from '../local/stack.ts';
import { jsonLineWriter } from '../output/rows.ts';
import { gatherPuts } from './gathered-puts.ts';
import { numbered, sortedBy } from './row-order.ts';
import type { SpooledEvent } from './spool.ts';

const NAME = 'tidemark';

export type KeyedRow = Pick<ResultRow, 'row' | 'sortKey'>;

/** Sends batches through the local queues and the real handler, one at a time, so that a run repeats. */
export class FixedRun {
  /** By query, for those that are stalled. */
  readonly failures = new Map<string, Failure>();
  /** Each names its query. */
  readonly warnings = new Set<string>();
  /** By query, how many rows have left a changelog's result. */
  readonly removedRows = new Map<string, number>();
  readonly #pipeline: Pipeline;
  readonly #latestRows = new Map<string, readonly Row[]>();
  #setAside = new Map<string, SetAside[]>();
  #stack!: LocalStack;

  private constructor(pipeline: Pipeline) {
    this.#pipeline = pipeline;
  }

  static async start(servers: LocalServers, pipeline: Pipeline): Promise<FixedRun> {
    const run = new FixedRun(pipeline);
    const services = connect(servers);
    run.#stack = await deployLocally(servers, withStandardQueues(pipeline), {
      name: NAME,
      services: { ...services, dynamodb: gatherPuts(services.dynamodb, resultsTableOf(NAME)), clock: stillClock() },
      observer: { committed: (commit) => run.#observe(commit), needsAllRows: true },
    });
    return run;
  }

  /** Gives what each query set aside. */
  async process(events: readonly SpooledEvent[]): Promise<ReadonlyMap<string, SetAside[]>> {
    const messages: [string, number][] = [];
    for (const source of Object.keys(this.#pipeline.sources)) {
      const texts = events.filter((event) => event.source === source).map(({ text }) => text);
      messages.push([source, await this.#send(source, texts)]);
    }
    return this.#invoke({ task: 'fixed', messages: Object.fromEntries(messages) });
  }

  /** Closes every window. */
  finish(): Promise<ReadonlyMap<string, SetAside[]>> {
    return this.#invoke({ task: 'fixed', messages: {}, endOfInput: true });
  }

  /** What the results table holds: by key, unless the query has `sortBy` or an ORDER BY, whose places then stand for the keys. */
  async *results(query: QueryPlan, layout: ResultLayout): AsyncGenerator<KeyedRow> {
    const { services, deployment } = this.#stack;
    const stored = new ResultReader(services.dynamodb, deployment.resultsTable, layout).rows();
    if (layout.sortBy) return yield* numbered(stored);
    const order = query.outputMode === 'changelog' ? orderOf(query) : [];
    if (order.length > 0) return yield* numbered(await sortedBy(order, stored));
    if (query.outputMode !== 'complete' || !isOrdered(query)) return yield* stored;
    const textOf = jsonLineWriter(layout);
    const places = new Map(this.#latestRows.get(query.name)?.map((row, place) => [textOf(row), place]));
    const rows: { row: Row; place: number }[] = [];
    for await (const { row } of stored) rows.push({ row, place: places.get(textOf(row)) ?? places.size });
    yield* numbered(rows.sort((a, b) => a.place - b.place));
  }

  async #send(source: string, events: readonly string[]): Promise<number> {
    const { services, deployment } = this.#stack;
    // Events in one message would share its id.
    const packs = !Object.values(this.#pipeline.sources[source]!.fromMessage ?? {}).includes('messageId');
    const bodies = packs
      ? chunksWithin(events, (text) => Buffer.byteLength(text) + 1, PACKED_BYTES).map((lines) => lines.join('\n'))
      : events;
    // Calls in parallel could overtake each other.
    for (const call of chunksWithin(
      bodies,
      (body) => Buffer.byteLength(body),
      MAX_MESSAGE_BYTES,
      MAX_MESSAGES_PER_CALL,
    )) {
      await sendMessages(
        services,
        deployment.queues[source]!,
        call.map((body) => ({ MessageBody: body })),
      );
    }
    return bodies.length;
  }

  async #invoke(batch: FixedBatch): Promise<ReadonlyMap<string, SetAside[]>> {
    this.#setAside = new Map(Object.keys(this.#pipeline.queries).map((query) => [query, []]));
    for (const { query, failure } of (await this.#stack.handler(batch)).queries) {
      if (failure) this.failures.set(query, failure);
      else this.failures.delete(query);
    }
    return this.#setAside;
  }

  #observe({ query, setAside, batches, progress }: Commit): void {
    if (progress.warning) this.warnings.add(`Query '${query}': ${progress.warning.message}`);
    this.#setAside.set(query, this.#setAside.get(query)!.concat(setAside));
    for (const { removed = [] } of batches)
      this.removedRows.set(query, (this.removedRows.get(query) ?? 0) + removed.length);
    const complete = batches.findLast(({ difference }) => difference !== undefined);
    if (complete) this.#latestRows.set(query, complete.rows);
  }
}

function isOrdered({ root }: QueryPlan): boolean {
  let node = root;
  while (node.kind !== 'sort' && 'input' in node) node = node.input;
  return node.kind === 'sort';
}

/** The order is fixed already, and a FIFO queue would only hand the messages over more slowly. */
function withStandardQueues(pipeline: Pipeline): Pipeline {
  const sources = Object.entries(pipeline.sources).map(([name, source]) => [name, { ...source, fifo: false }] as const);
  return { ...pipeline, sources: Object.fromEntries(sources) };
}

/** Only waiting moves it, so no timer depends on how fast the machine is. */
function stillClock(): Clock {
  let nowMs = Date.now();
  return {
    now: () => nowMs,
    async sleep(ms, signal) {
      const endMs = nowMs + ms;
      await systemClock.sleep(ms, signal);
      nowMs = Math.max(nowMs, endMs);
    },
  };
}
