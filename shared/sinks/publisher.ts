// Invariant: only committed output is published, and publishing it again is safe, even from a stale invocation. The
// results table ends up the same. Queues and user code may get a row twice, but with the same row key.

import { sendInBatches } from '../aws/batch-sender.ts';
import type { Services } from '../aws/ports.ts';
import { queueAt } from '../aws/queue-sender.ts';
import { topicAt } from '../aws/topic-sender.ts';
import { WRITE_UNITS_PER_SECOND, WritePacer } from '../aws/write-pacer.ts';
import type { Batch, PlacedRow } from '../engine/step.ts';
import { type Address, resultsTableOptionsOf, sinksOf } from '../query/sink.ts';
import type { Removal } from '../results/items.ts';
import { CodeDelivery, type CodeProgress } from './code-delivery.ts';
import { delivering } from './delivering.ts';
import { outgoingOf } from './outgoing.ts';
import { messagesOf, type Slice, slicesOf } from './queue-sink.ts';
import { ResultsTable, type Write } from './results-table.ts';
import { RowWriter } from './row-writer.ts';
import { type Bookmark, type RemovalPass, removalsOfOlderGenerations, repairsOf, type SweptPage } from './sweeps.ts';
import { writesOf } from './table-sink.ts';
import type { Target } from './target.ts';

export type { Target } from './target.ts';

const PARALLEL_WRITES = 32;
/** Under `partitionBy` no single key sets the pace, so more writes can be in flight. */
const PARALLEL_SPREAD_WRITES = 128;
const UNSTORED: CodeProgress = { unusedBatchId: () => 0, store: async () => {} };

export interface PublisherServices extends Services {
  /** Where `{ sqs: { env } }` finds its queue, and `{ sns: { env } }` its topic. */
  readonly environment?: Readonly<Record<string, string | undefined>>;
  /** The directory entries that this instance has written, which it need not write again. */
  readonly listedPartitions?: Set<string>;
}

export interface Limits {
  /** Publishing stops at this time, once the calls that are in flight have ended. */
  readonly deadlineMs?: number;
  /** How far an earlier attempt to publish the same commit got. */
  readonly resumeAt?: number;
  /** Called with each new `resumeAt`, so that the caller keeps the progress even if publishing then throws. */
  readonly onProgress?: (resumeAt: number) => void;
  /** Without this, sinks that are user code get all of their rows, whatever the deadline. */
  readonly code?: CodeProgress;
}

export interface Outcome {
  /** False if the deadline came before the work was finished. */
  readonly done: boolean;
  /**
   * True if a write was retried, so that its first attempt may still arrive. After an error, assume that it is true.
   */
  readonly unanswered: boolean;
}

export interface Swept extends Outcome {
  /** Where to resume an unfinished sweep. Absent if the sweep did not complete a page. */
  readonly reached?: Bookmark;
}

/** Delivers committed rows to a query's sinks. */
export class Publisher {
  readonly #services: PublisherServices;
  readonly #tableName: string;
  readonly #unitsPerSecond: number;
  readonly #pacers = new Map<number, WritePacer>();
  readonly #listed: Set<string>;

  /** `unitsPerSecond` is the write capacity of one partition key. A local table has no limit. */
  constructor(services: PublisherServices, resultsTable: string, unitsPerSecond = WRITE_UNITS_PER_SECOND) {
    this.#services = services;
    this.#listed = services.listedPartitions ?? new Set();
    this.#tableName = resultsTable;
    this.#unitsPerSecond = unitsPerSecond;
  }

  /**
   * Writes to the results table first, so that a notified consumer finds the rows there, then to queues and topics, then to user
   * code. `resumeAt` counts the table's writes and then the queues' slices, whether or not the table is a sink, so it
   * stays valid if a deploy changes the sinks.
   */
  async publish(
    target: Target,
    batches: readonly Batch[],
    { deadlineMs, resumeAt = 0, onProgress, code }: Limits = {},
  ): Promise<Outcome & { readonly resumeAt: number }> {
    const writer = new RowWriter(target, this.#services.clock.now());
    const table = this.#tableFor(target, deadlineMs);
    const writes = writesOf(writer, batches);
    const outgoing = batches.map(outgoingOf);
    const sinks = sinksOf(target.sinks).filter((sink) => sink !== 'dynamodb');
    const queues = sinks.filter((sink) => 'sqs' in sink || 'sns' in sink);
    const codeSinks = sinks.filter((sink) => 'foreach' in sink || 'foreachBatch' in sink);

    let reached = resultsTableOptionsOf(target.sinks) ? resumeAt : Math.max(resumeAt, writes.length);
    const outcome = (done: boolean) => ({ done, unanswered: table.unanswered, resumeAt: reached });
    function advance(count: number): void {
      reached += count;
      onProgress?.(reached);
    }

    await delivering(target, 'the results table', () => table.perform(writes.slice(reached), advance));
    if (reached < writes.length) return outcome(false);

    for (const slice of queues.length > 0 ? slicesOf(outgoing).slice(reached - writes.length) : []) {
      if (table.isOutOfTime) return outcome(false);
      for (const sink of queues)
        await delivering(target, `its ${'sqs' in sink ? 'SQS' : 'SNS'} sink`, () => this.#send(sink, writer, slice));
      advance(1);
    }

    const delivery = new CodeDelivery(writer, codeSinks, outgoing, code ?? UNSTORED, this.#services.clock);
    return outcome(await delivery.run((code && deadlineMs) ?? Infinity));
  }

  /** Makes the table equal `result`, which is a complete-mode query's result just before batch `nextBatchId`. */
  reconcile(target: Target, result: readonly PlacedRow[], nextBatchId: number, limits: Limits = {}): Promise<Outcome> {
    const writer = new RowWriter(target, this.#services.clock.now());
    const rows = resultsTableOptionsOf(target.sinks) && nextBatchId > 0 ? result : [];
    return this.#sweep(target, (table) => repairsOf(table, writer, rows, nextBatchId), limits);
  }

  /** Repeats removals, which takes out the rows that a stale writer has put back since, and no newer ones. */
  removeAgain(target: Target, removals: readonly Removal[], { deadlineMs }: Limits = {}): Promise<boolean> {
    const writes = removals.map(
      (removal): Write =>
        (table) =>
          table.removeRow(removal),
    );
    return delivering(target, 'the results table', () => this.#tableFor(target, deadlineMs).perform(writes));
  }

  /** `mostShards` is the largest number of shards that the query has ever had. */
  removeOlderGenerations(target: Target, mostShards: number, limits: Limits & RemovalPass = {}): Promise<Swept> {
    return this.#sweep(target, (table) => removalsOfOlderGenerations(table, target, mostShards, limits), limits);
  }

  #sweep(target: Target, find: (table: ResultsTable) => AsyncIterable<SweptPage>, limits: Limits): Promise<Swept> {
    const table = this.#tableFor(target, limits.deadlineMs);
    return delivering(target, 'the results table', async () => {
      let reached: Bookmark | undefined;
      const outcome = (done: boolean): Swept => ({
        done,
        unanswered: table.unanswered,
        ...(!done && reached && { reached }),
      });
      for await (const { writes, end } of find(table)) {
        if (!(await table.perform(writes))) return outcome(false);
        reached = end;
        if (table.isOutOfTime) return outcome(false);
      }
      return outcome(true);
    });
  }

  /** A query's partitions write to the same partition keys, so each gets an equal share of the write capacity. */
  #tableFor({ layout, partition: { count } }: Target, deadlineMs = Infinity): ResultsTable {
    const pacer = this.#pacers.get(count) ?? new WritePacer(this.#services.clock, this.#unitsPerSecond / count);
    this.#pacers.set(count, pacer);
    const width = layout.partitionBy
      ? Math.max(PARALLEL_WRITES, Math.ceil(PARALLEL_SPREAD_WRITES / count))
      : Math.ceil(PARALLEL_WRITES * Math.min(1, layout.shards / count));
    return new ResultsTable(this.#services, { name: this.#tableName, pacer, listed: this.#listed, width, deadlineMs });
  }

  async #send(sink: { sqs: Address } | { sns: Address }, writer: RowWriter, slice: Slice): Promise<void> {
    const { sqs, sns } = this.#services;
    const destination = 'sqs' in sink ? queueAt(sqs, this.#resolve(sink.sqs)) : topicAt(sns!, this.#resolve(sink.sns));
    await sendInBatches(this.#services, destination, messagesOf(writer, slice, destination));
  }

  #resolve(address: Address): string {
    if (typeof address === 'string') return address;
    const value = (this.#services.environment ?? process.env)[address.env];
    if (!value) throw new Error(`The environment variable ${address.env} is not set.`);
    return value;
  }
}
