// Takes a commit's rows to the sinks that are user code, one call at a time, over as many invocations as it needs.
// Invariant: a batch id never stands for rows that it did not stand for when a sink first completed it. A sink may skip
// a batch id that it has seen, so the rest of a batch that had to be divided gets a new id. Row keys never change.
import type { Clock } from '../aws/ports.ts';
import type { CodeCall } from '../query/sink.ts';
import { sha256 } from '../results/keys.ts';
import { delivering } from './delivering.ts';
import type { OutgoingBatch } from './outgoing.ts';
import type { RowWriter } from './row-writer.ts';
import { type CodeSink, deliverToForeach, deliverToForeachBatch, type Rows } from './user-sinks.ts';

const SHRINK_FACTOR = 4;
/** After a call that was quicker than this, the next one gets twice as many rows. */
const QUICK_CALL_MS = 10_000;

/** How a delivery to user code is stored and stopped. */
export interface CodeProgress {
  /** The call that an earlier invocation stored. */
  readonly resumeWith?: CodeCall;
  /** That call keeps timing out, so it has to be made with fewer rows. */
  readonly isTooLarge?: boolean;
  /** Store every call before it is made, so that a later invocation knows which one did not end. */
  readonly storesEveryCall?: boolean;
  /** The next batch id that the query has not used. Storing a call with that id uses it. */
  readonly unusedBatchId: () => number;
  readonly store: (call: CodeCall) => Promise<void>;
  /** Aborted once the caller has stopped waiting. Nothing more is delivered or stored after that. */
  readonly signal?: AbortSignal;
}

export class CodeDelivery {
  readonly #writer: RowWriter;
  readonly #sinks: readonly CodeSink[];
  readonly #sinksId: string;
  readonly #batches: readonly OutgoingBatch[];
  readonly #progress: CodeProgress;
  readonly #clock: Clock;

  constructor(
    writer: RowWriter,
    sinks: readonly CodeSink[],
    batches: readonly OutgoingBatch[],
    progress: CodeProgress,
    clock: Clock,
  ) {
    this.#writer = writer;
    this.#sinks = sinks;
    this.#sinksId = identityOf(sinks);
    this.#batches = batches;
    this.#progress = progress;
    this.#clock = clock;
  }

  /** Returns whether every sink has every row. It always delivers something, even if the deadline has passed. */
  async run(deadlineMs: number): Promise<boolean> {
    const isOutOfTime = (): boolean => this.#clock.now() >= deadlineMs;
    let call = this.#firstCall();
    while (call) {
      if (call.batchId !== undefined || this.#progress.storesEveryCall) await this.#store(call);
      const startedAtMs = this.#clock.now();
      const made = await this.#make(call, isOutOfTime);
      call = this.#callAfter(made, this.#clock.now() - startedAtMs);
      if (call && isOutOfTime()) {
        await this.#store(call);
        return false;
      }
    }
    return true;
  }

  #firstCall(): CodeCall | undefined {
    const { resumeWith, isTooLarge, unusedBatchId } = this.#progress;
    if (!resumeWith) return this.#firstCallOf(0, false);
    const { sinks, from, count, batchId } = resumeWith;
    // After a deploy that changed the sinks, the stored call may mean another sink, so delivery starts over.
    if (sinks !== this.#sinksId) return this.#firstCallOf(0, from > 0 || (count ?? batchId) !== undefined);
    const { length } = this.#rowsOf(resumeWith).rows;
    const canShrink = length > 1 && knowsBatches(this.#sinks[resumeWith.sink]!) && !this.#isCompleteResult;
    if (!isTooLarge || !canShrink) return resumeWith;
    return { ...resumeWith, count: Math.ceil(length / SHRINK_FACTOR), batchId: unusedBatchId() };
  }

  #firstCallOf(sink: number, hasStartedOver: boolean | undefined): CodeCall | undefined {
    if (sink === this.#sinks.length || this.#batches.length === 0) return undefined;
    const call = { sink, sinks: this.#sinksId, batch: 0, from: 0 };
    return hasStartedOver ? { ...call, hasStartedOver, batchId: this.#progress.unusedBatchId() } : call;
  }

  /** Returns the call as it was really made, since a `foreach` sink stops between two rows when the time is up. */
  async #make(call: CodeCall, isOutOfTime: () => boolean): Promise<CodeCall> {
    const { target } = this.#writer;
    const sink = this.#sinks[call.sink]!;
    const rows = this.#rowsOf(call);
    this.#progress.signal?.throwIfAborted();
    if ('foreachBatch' in sink) {
      await delivering(target, 'its foreachBatch sink', () =>
        deliverToForeachBatch(sink.foreachBatch, this.#writer, rows),
      );
      return call;
    }
    let made = call;
    let done = 0;
    const mayStop = !(this.#isCompleteResult && knowsBatches(sink));
    const stopsAfter = (count: number): Promise<void> | undefined => {
      done = count;
      // The shorter call is stored before `close`, after which the sink may refuse this batch id.
      return count > 0 && mayStop && isOutOfTime() ? this.#store((made = { ...call, count })) : undefined;
    };
    const control = { stopsAfter, signal: this.#progress.signal };
    try {
      await delivering(target, 'its foreach sink', () => deliverToForeach(sink.foreach, this.#writer, rows, control));
    } catch (error) {
      // A sink that fails now and then would never finish a large batch. One with a `close` may have undone its rows.
      if (done > 0 && !knowsBatches(sink)) await this.#store({ ...call, from: call.from + done, count: undefined });
      throw error;
    }
    return made;
  }

  #callAfter(call: CodeCall, durationMs: number): CodeCall | undefined {
    const sink = this.#sinks[call.sink]!;
    const end = call.from + (call.count ?? Infinity);
    const isDivided = end < this.#batches[call.batch]!.rows.length;
    const place = isDivided ? { from: end } : { batch: call.batch + 1, from: 0 };
    if (place.batch === this.#batches.length) return this.#firstCallOf(call.sink + 1, call.hasStartedOver);
    // Once one call has had a new id, the later ones need new ids too, so that a sink never sees the ids go down.
    const needsNewId = call.batchId !== undefined || (isDivided && knowsBatches(sink));
    const count = call.count && call.count * (durationMs < QUICK_CALL_MS ? 2 : 1);
    return { ...call, ...place, count, batchId: needsNewId ? this.#progress.unusedBatchId() : undefined };
  }

  #rowsOf({ batch, from, count = Infinity, batchId }: CodeCall): Rows {
    const { rows, batchId: committedId, removedCount } = this.#batches[batch]!;
    return { rows: rows.slice(from, from + count), from, removedCount, committedId, batchId: batchId ?? committedId };
  }

  async #store(call: CodeCall): Promise<void> {
    this.#progress.signal?.throwIfAborted();
    await this.#progress.store(call);
  }

  /** A sink may take each batch of such a query for the whole result, so the batch cannot be divided. */
  get #isCompleteResult(): boolean {
    return this.#writer.target.layout.outputMode === 'complete';
  }
}

/** Whether the sink is told where a batch begins and ends. */
function knowsBatches(sink: CodeSink): boolean {
  return 'foreachBatch' in sink || sink.foreach.open !== undefined || sink.foreach.close !== undefined;
}

/** A single sink stays the same sink when its code changes. Several are told apart by their code. */
function identityOf(sinks: readonly CodeSink[]): string {
  if (sinks.length === 1) return 'one';
  // oxlint-disable-next-line typescript/unbound-method -- Only its source text is used.
  return sha256(sinks.map((sink) => String('foreach' in sink ? sink.foreach.process : sink.foreachBatch)).join()).slice(
    0,
    16,
  );
}
