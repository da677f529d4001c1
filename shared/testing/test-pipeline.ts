import { encodeEvent } from '../decoding/encode-event.ts';
import { StandInTables } from '../engine/stand-in-tables.ts';
import type { SourceInput, StepInput } from '../engine/step.ts';
import { rowToUser } from '../expressions/user-values.ts';
import { planPipeline } from '../planner/plan-pipeline.ts';
import { checkPipeline } from '../query/check-pipeline.ts';
import { parseDurationMs } from '../query/duration.ts';
import { TidemarkError } from '../query/errors.ts';
import { isLookupTable } from '../query/lookup.ts';
import type { Message, SetAside } from '../query/message.ts';
import { didYouMean } from '../query/nearest.ts';
import { directoryOf, pipelineIn } from '../query/pipeline-file.ts';
import type { PipelinePlan } from '../query/pipeline-plan.ts';
import type { Duration, Pipeline } from '../query/pipeline.ts';
import { resultLayoutOf } from '../results/layout.ts';
import { checkDeployable } from '../stack/check-deployable.ts';
import { CheckpointedQuery } from './checkpointed-query.ts';
import { MemoryTable } from './memory-table.ts';

export interface TestOptions {
  /**
   * The processing time, and the time at which events count as sent. It stands still until `advanceTime`.
   * @default the real clock
   */
  readonly now?: Date | string | number;
  /**
   * Where a table's `file` is looked for.
   * @default the folder of the file that called `definePipeline`
   */
  readonly directory?: string;
}

/** By source. An item is an event, or a string taken as a raw message body. */
export type TestEvents = Readonly<Record<string, readonly unknown[] | undefined>>;

export interface TestBatch {
  readonly query: string;
  readonly batchId: number;
  /** In changelog mode, the rows that were added or changed. */
  readonly rows: Record<string, unknown>[];
  /** Only in changelog mode: the last values of the rows that left. */
  readonly removed?: Record<string, unknown>[];
  readonly stateRows: number;
}

export interface TestSetAside extends Pick<SetAside, 'kind' | 'source' | 'reason' | 'text'> {
  /** Absent for an event that does not fit its source, which no query counts. */
  readonly query?: string;
}

/** A pipeline on the production engine, without SQS, DynamoDB or sinks. */
export interface PipelineTest {
  /**
   * Gives each query's data batch, and then its no-data batch where the watermark rose. A step that fails changes
   * nothing.
   */
  step(events?: TestEvents): Promise<TestBatch[]>;
  /** Moves the clock on, and runs a trigger that finds no events: timers fire, and idle sources follow the clock. */
  advanceTime(duration: Duration | number): Promise<TestBatch[]>;
  /** Replaces all the items of a look-up table. The next batch sees them, whatever the table's `cache` is. */
  setTable(table: string, rows: readonly object[]): Promise<void>;
  /** Ends the input, which closes every window. */
  finish(): Promise<TestBatch[]>;
  /** Drops memory, and goes on from the encoded checkpoint. */
  restart(): Promise<void>;
  /** The rows that the results table would hold now, in the order of their keys, as the client would give them. */
  results(query: string): Promise<Record<string, unknown>[]>;
  /** All the late and rejected events so far. */
  setAside(): Promise<TestSetAside[]>;
}

export async function testPipeline(pipeline: Pipeline, options: TestOptions = {}): Promise<PipelineTest> {
  return openHarness(pipelineIn(pipeline, 'testPipeline'), options, Infinity);
}

/** Each query's state spills to runs beyond `shareBytes`. Only Tidemark's own tests give a limit. */
export async function openHarness(pipeline: Pipeline, options: TestOptions, shareBytes: number): Promise<PipelineTest> {
  const checked = checkPipeline(pipeline);
  const directory = options.directory ?? directoryOf(pipeline) ?? process.cwd();
  const readsFiles = Object.values(checked.tables ?? {}).some(({ file }) => file !== undefined);
  const loaded = readsFiles ? await (await import('../files/tables.ts')).loadTables(checked, directory) : checked;
  const plan = planPipeline(loaded);
  checkDeployable(loaded, plan);
  return new Harness(loaded, plan, clockOf(options), shareBytes);
}

function clockOf({ now }: TestOptions): () => number {
  if (now === undefined) return () => Date.now();
  const timeMs = new Date(now).getTime();
  if (Number.isNaN(timeMs)) throw new TidemarkError('INVALID_INPUT', `The option now is not a time: ${String(now)}.`);
  return () => timeMs;
}

class Harness implements PipelineTest {
  readonly #plan: PipelinePlan;
  readonly #clock: () => number;
  readonly #queries: readonly CheckpointedQuery[];
  readonly #tables = new Map<string, MemoryTable>();
  readonly #lastHeardMs = new Map<string, number>();
  readonly #setAside: TestSetAside[] = [];
  readonly #standIns = new StandInTables();
  #advancedMs = 0;
  #steps = 0;

  constructor(pipeline: Pipeline, plan: PipelinePlan, clock: () => number, shareBytes: number) {
    this.#plan = plan;
    this.#clock = clock;
    this.#queries = [...plan.queries.values()].map((query) => new CheckpointedQuery(query, shareBytes));
    for (const [name, query] of plan.queries) {
      this.#tables.set(name, new MemoryTable(resultLayoutOf(query, pipeline.queries[name]!)));
    }
    for (const source of plan.sources.keys()) this.#lastHeardMs.set(source, clock());
  }

  async step(events: TestEvents = {}): Promise<TestBatch[]> {
    const bodies = Object.entries(events).map(([source, items]) => [source, this.#bodiesOf(source, items)] as const);
    return this.#trigger(new Map(bodies), { alwaysRun: true });
  }

  async advanceTime(duration: Duration | number): Promise<TestBatch[]> {
    const ms = typeof duration === 'string' ? parseDurationMs(duration) : duration;
    if (!(ms >= 0)) throw new TidemarkError('INVALID_INPUT', `The clock only moves forward, not by ${duration}.`);
    this.#advancedMs += ms;
    return this.#trigger(new Map(), {});
  }

  async setTable(name: string, rows: readonly object[]): Promise<void> {
    const tables = this.#queries.flatMap(({ plan }) => plan.tables.filter(isLookupTable));
    const table = tables.find((each) => each.name === name);
    if (!table) {
      const hint =
        didYouMean(
          name,
          tables.map((each) => each.name),
        ) || " Only a table with 'lookup' can change.";
      throw new TidemarkError('INVALID_INPUT', `No query looks up a table called '${name}'.${hint}`);
    }
    if (!Array.isArray(rows)) throw new TidemarkError('INVALID_INPUT', `The rows of '${name}' must be an array.`);
    this.#standIns.replace(table, rows);
  }

  async finish(): Promise<TestBatch[]> {
    return this.#trigger(new Map(), { endOfInput: true });
  }

  async restart(): Promise<void> {
    for (const query of this.#queries) query.restart();
  }

  async results(query: string): Promise<Record<string, unknown>[]> {
    const table = this.#tables.get(query);
    if (table) return table.read(this.#clock() + this.#advancedMs);
    const hint = didYouMean(query, this.#tables.keys());
    throw new TidemarkError('INVALID_INPUT', `The pipeline has no query '${query}'.${hint}`);
  }

  async setAside(): Promise<TestSetAside[]> {
    return [...this.#setAside];
  }

  #bodiesOf(source: string, items: readonly unknown[] = []): readonly string[] {
    if (!this.#plan.sources.has(source)) {
      const hint = didYouMean(source, [...this.#plan.sources.keys()]);
      throw new TidemarkError('INVALID_INPUT', `The pipeline has no source '${source}'.${hint}`);
    }
    if (!Array.isArray(items)) throw new TidemarkError('INVALID_INPUT', `The events of '${source}' must be an array.`);
    if (items.every((item) => typeof item === 'string')) return items;
    return items.map((item) => (typeof item === 'string' ? item : encodeEvent(item)));
  }

  async #trigger(bodies: ReadonlyMap<string, readonly string[]>, flags: Partial<StepInput>): Promise<TestBatch[]> {
    const processingTimeMs = this.#clock() + this.#advancedMs;
    for (const [source, sent] of bodies) if (sent.length > 0) this.#lastHeardMs.set(source, processingTimeMs);
    this.#steps += 1;
    try {
      const results = this.#queries.map((query) => {
        const sources = this.#sourceInputs(bodies, processingTimeMs);
        return {
          query,
          result: query.compute(
            { processingTimeMs, oldestSentMs: processingTimeMs, sources, ...flags },
            undefined,
            this.#standIns.lookUp,
          ),
        };
      });
      const kept = new Set<string>();
      return results.flatMap(({ query, result }) => {
        query.commit(result);
        this.#tables.get(query.plan.name)!.publish(result, processingTimeMs);
        this.#keepSetAside(query.plan.name, result.setAside, kept);
        const toUser = rowToUser(query.plan.result.columns) as (row: unknown) => Record<string, unknown>;
        return result.batches.map(({ batchId, rows, removed, stateRows }) => {
          const batch = { query: query.plan.name, batchId, rows: rows.map((row) => toUser(row)), stateRows };
          return removed ? { ...batch, removed: removed.map((row) => toUser(row)) } : batch;
        });
      });
    } catch (error) {
      await this.restart();
      throw error;
    }
  }

  #sourceInputs(bodies: ReadonlyMap<string, readonly string[]>, nowMs: number): Map<string, SourceInput> {
    const inputs = new Map<string, SourceInput>();
    for (const { name, idleTimeoutMs = Infinity } of this.#plan.sources.values()) {
      inputs.set(name, {
        messages: asMessages(bodies.get(name) ?? [], `${name}-${this.#steps}-`, nowMs),
        frontierMs: Infinity,
        idle: nowMs - this.#lastHeardMs.get(name)! >= idleTimeoutMs,
      });
    }
    return inputs;
  }

  /** An event that every query rejects at its source is listed once. */
  #keepSetAside(query: string, entries: readonly SetAside[], kept: Set<string>): void {
    for (const { kind, source, reason, text, atSource, event } of entries) {
      const id = `${event?.messageId}#${event?.item}`;
      if (atSource && kept.has(id)) continue;
      if (atSource) kept.add(id);
      this.#setAside.push({ kind, source, reason, text, ...(!atSource && { query }) });
    }
  }
}

/** A generator would take a few percent of a quick query's time. */
function asMessages(bodies: readonly string[], idPrefix: string, sentAtMs: number): Iterable<Message> {
  let index = 0;
  const next = (): IteratorResult<Message> =>
    index < bodies.length
      ? { done: false, value: new TestMessage(bodies[index]!, sentAtMs, idPrefix, index++) }
      : { done: true, value: undefined };
  return { [Symbol.iterator]: () => ({ next }) };
}

/** Few ids are ever read, so they are made up only then. */
class TestMessage implements Message {
  readonly body: string;
  readonly sentAtMs: number;
  readonly #idPrefix: string;
  readonly #index: number;

  constructor(body: string, sentAtMs: number, idPrefix: string, index: number) {
    this.body = body;
    this.sentAtMs = sentAtMs;
    this.#idPrefix = idPrefix;
    this.#index = index;
  }

  get id(): string {
    return this.#idPrefix + this.#index;
  }
}
