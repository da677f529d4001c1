import type { Services } from '../aws/ports.ts';
import { WRITE_UNITS_PER_SECOND, WritePacer } from '../aws/write-pacer.ts';
import type { Batch, PlacedRow } from '../engine/step.ts';
import { messageOf, TidemarkError } from '../query/errors.ts';
import type { Sink } from '../query/sink.ts';
import { resultsTableOptionsOf, sinksOf } from './layout.ts';
import { sendMessages } from './queue-sender.ts';
import { messagesOf } from './queue-sink.ts';
import { ResultsTable, type Write } from './results-table.ts';
import { RowWriter } from './row-writer.ts';
import { removalsOfOlderGenerations, repairsOf } from './sweeps.ts';
import { writesOf } from './table-sink.ts';
import type { Target } from './target.ts';
import { deliverToForeach, deliverToForeachBatch } from './user-sinks.ts';

export type { Target } from './target.ts';

const PARALLEL_WRITES = 32;

export interface PublisherServices extends Services {
  /** Where `{ sqs: { env } }` finds its queue. */
  readonly environment?: Readonly<Record<string, string | undefined>>;
}

export interface Limits {
  /** No write to the results table starts after this time. */
  readonly deadlineMs?: number;
  /** From an earlier try at the same commit. */
  readonly resumeAt?: number;
}

export interface Outcome {
  /** Unless the deadline came first. */
  readonly done: boolean;
  /** A write was sent twice, so a copy may still land. After an error, assume so too. */
  readonly unanswered: boolean;
}

/** Takes committed rows to a query's sinks. Each method may be called again, and by a writer that has been overtaken. */
export class Publisher {
  readonly #services: PublisherServices;
  readonly #tableName: string;
  readonly #unitsPerSecond: number;
  readonly #pacers = new Map<number, WritePacer>();

  /** `unitsPerSecond` is what one partition key takes. A local table has no limit. */
  constructor(services: PublisherServices, resultsTable: string, unitsPerSecond = WRITE_UNITS_PER_SECOND) {
    this.#services = services;
    this.#tableName = resultsTable;
    this.#unitsPerSecond = unitsPerSecond;
  }

  /** The results table comes first, so that whoever another sink notifies finds the rows there. */
  async publish(
    target: Target,
    batches: readonly Batch[],
    { deadlineMs, resumeAt = 0 }: Limits = {},
  ): Promise<Outcome & { readonly resumeAt: number }> {
    const writer = new RowWriter(target, this.#services.clock.now());
    const table = this.#tableFor(target, deadlineMs);
    const writes = resultsTableOptionsOf(target.sinks) ? writesOf(writer, batches).slice(resumeAt) : [];
    const written = await delivering(target, 'the results table', () => table.perform(writes));
    const done = written === writes.length;
    for (const sink of done ? sinksOf(target.sinks) : []) {
      for (const batch of batches) await this.#deliver(sink, writer, batch);
    }
    return { done, unanswered: table.unanswered, resumeAt: resumeAt + written };
  }

  /** Complete mode: makes the table equal `result`, which is the one after the batch before `nextBatchId`. */
  reconcile(target: Target, result: readonly PlacedRow[], nextBatchId: number, limits: Limits = {}): Promise<Outcome> {
    const writer = new RowWriter(target, this.#services.clock.now());
    const rows = resultsTableOptionsOf(target.sinks) && nextBatchId > 0 ? result : [];
    return this.#sweep(target, (table) => repairsOf(table, writer, rows, nextBatchId), limits);
  }

  /** `mostShards` is the largest number of shards that the query has ever had. */
  removeOlderGenerations(target: Target, mostShards: number, limits: Limits = {}): Promise<Outcome> {
    return this.#sweep(target, (table) => removalsOfOlderGenerations(table, target, mostShards), limits);
  }

  #sweep(target: Target, find: (table: ResultsTable) => AsyncIterable<Write[]>, limits: Limits): Promise<Outcome> {
    const table = this.#tableFor(target, limits.deadlineMs);
    return delivering(target, 'the results table', async () => {
      for await (const writes of find(table)) {
        const written = await table.perform(writes);
        if (written < writes.length) return { done: false, unanswered: table.unanswered };
      }
      return { done: true, unanswered: table.unanswered };
    });
  }

  /** A query's partitions write to the same keys, so each gets a share of their units. */
  #tableFor({ layout, partition: { count } }: Target, deadlineMs = Infinity): ResultsTable {
    const pacer = this.#pacers.get(count) ?? new WritePacer(this.#services.clock, this.#unitsPerSecond / count);
    this.#pacers.set(count, pacer);
    const width = Math.ceil(PARALLEL_WRITES * Math.min(1, layout.shards / count));
    return new ResultsTable(this.#services, { name: this.#tableName, pacer, width, deadlineMs });
  }

  async #deliver(sink: Sink, writer: RowWriter, batch: Batch): Promise<void> {
    const { target } = writer;
    if (sink === 'dynamodb' || 'dynamodb' in sink) return;
    if ('foreach' in sink) {
      await delivering(target, 'its foreach sink', () => deliverToForeach(sink.foreach, writer, batch));
    } else if ('foreachBatch' in sink) {
      await delivering(target, 'its foreachBatch sink', () => deliverToForeachBatch(sink.foreachBatch, writer, batch));
    } else {
      await delivering(target, 'its SQS sink', () => this.#send(sink.sqs, writer, batch));
    }
  }

  async #send(queue: string | { readonly env: string }, writer: RowWriter, batch: Batch): Promise<void> {
    const queueUrl = typeof queue === 'string' ? queue : this.#variable(queue.env);
    await sendMessages(this.#services, queueUrl, messagesOf(writer, batch, queueUrl));
  }

  #variable(name: string): string {
    const value = (this.#services.environment ?? process.env)[name];
    if (!value) throw new Error(`The environment variable ${name} is not set.`);
    return value;
  }
}

async function delivering<Result>(target: Target, sink: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (cause) {
    const message = `Query '${target.layout.query}' could not write to ${sink}: ${messageOf(cause)}`;
    throw new TidemarkError('DELIVERY_FAILED', message, { cause });
  }
}
