// Invariant: one write of a partition's head commits its log position, state and output together. The output stays in
// the head until every sink has it, so after a crash it is published again and never computed again.

import type { Progress, StateUpdate } from '../engine/step.ts';
import type { ErrorCode } from '../query/errors.ts';
import type { EventId } from '../query/message.ts';
import type { CodeCall } from '../query/sink.ts';
import type { Blobs, Payload } from './blobs.ts';
import type { StateRef } from './catalog.ts';
import { blobNameOf, type Checkpoint, emptyCheckpoint, extendCheckpoint, type HeadWrite } from './checkpoint.ts';
import { Head, type Versioned } from './head.ts';
import { sortable } from './item.ts';
import { blobNamesOfRuns, type PartSource, writeRuns } from './stored-runs.ts';
import type { Table } from './table.ts';

export interface Failure {
  readonly code: ErrorCode;
  /** The message may quote an event, so it is stored but never logged. */
  readonly message: string;
  /** The events that caused the failure, if they are known. */
  readonly events?: readonly EventId[];
}

export interface Totals {
  readonly inputRows: number;
  readonly outputRows: number;
  readonly late: number;
  readonly rejected: number;
}

/** The last commit of one partition of a query. */
export interface QueryRecord {
  /** The position of the last log record that the partition has processed. */
  readonly position: number;
  /** The processing time of the log record at `position`. */
  readonly processingTimeMs?: number;
  /** Absent until the first commit. */
  readonly progress?: Progress;
  readonly checkpoint: Checkpoint;
  /** Names the checkpoint, so that an instance can tell whether the state in its memory is this one. */
  readonly stateToken: string;
  /** While a large state is inherited over several commits: how many of its pieces the checkpoint holds. */
  readonly inheritedPieces?: number;
  readonly totals: Totals;
  /** The commit's output, kept until every sink has it. `resumeAt` says how far publishing has got. */
  readonly unpublished?: { readonly output: Payload; readonly resumeAt: number; readonly call?: CodeCall };
  /** Sweeps repeat until this time, because until then a stale writer may put back result rows that were removed. */
  readonly sweepUntilMs?: number;
  readonly failure?: Failure & { readonly sinceMs: number };
  /** Events of the next log record that the user has told the query to set aside. */
  readonly excluded?: readonly EventId[];
  /**
   * Set during a repartitioning: the log position that this partition must reach and may not pass, so that all
   * partitions stop at the same one. A retired head has the limit 0.
   */
  readonly limit?: number;
  /** Work that is in progress. It is recorded only after a crash, so that the next crash can be traced to its query. */
  readonly attempt?: WorkAttempt;
  /** Present from a death until the log record at which it happened is finished and published. */
  readonly recovery?: Recovery;
  /** When the last invocation died, or gave up on a sink, while it worked on this partition. */
  readonly diedAtMs?: number;
  /** Present after steps that died or were too slow. */
  readonly stepLimit?: StepLimit;
  /** Present until a replay has ended. */
  readonly replay?: ReplayProgress;
  /** How many rows a quiet replay has kept from the sinks other than the results table. */
  readonly withheldRows?: number;
}

export interface ReplayProgress {
  readonly log: Survey;
  readonly history: Survey;
  /** How many parts of the history are done, and the time of the next event if the next part is begun. */
  readonly partsTaken: number;
  readonly resumeAtMs?: number;
  /** How many commits history has had since the last log record. */
  readonly historySteps: number;
  /** The survey found no event in the log, so only history can have left a window open. */
  readonly isAllHistory?: boolean;
}

/** How old the events of a sequence of batches are, as far as the batch numbered `reached`. */
export interface Survey {
  readonly reached: number;
  readonly stairs: readonly Stair[];
}

/** No event is older than this in the batches after the previous stair's. */
export type Stair = readonly [lastBatch: number, oldestMs: number];

export interface StepLimit {
  /** The most events and due entries that the next step takes. */
  readonly work: number;
  /** A step of twice this size has died, so beyond it the limit grows only slowly. */
  readonly safeWork?: number;
}

export interface WorkAttempt {
  /** The invocation that made the attempt has ended by this time, one way or another. */
  readonly timesOutAtMs: number;
  /** While the engine runs: about how many events and due entries the step takes. */
  readonly work?: number;
  readonly isOnOneEvent?: boolean;
}

export interface Recovery {
  /** How many invocations have died, or given up on a sink, at this log record. */
  readonly deaths: number;
  /** How many have died on a single event, or while publishing, since the partition last made progress. */
  readonly strikes: number;
  /** An event of this log record has been set aside as fatal, so more of its kind are likely. */
  readonly hasFoundFatalEvent?: boolean;
}

/** The last log record whose rows the sinks have. A commit from inside a record has not moved the position yet. */
export function publishedPosition({ position, unpublished, progress }: QueryRecord): number {
  return unpublished && !progress?.cursor ? position - 1 : position;
}

export const NO_TOTALS: Totals = { inputRows: 0, outputRows: 0, late: 0, rejected: 0 };

export function addTotals(a: Totals, b: Totals): Totals {
  return {
    inputRows: a.inputRows + b.inputRows,
    outputRows: a.outputRows + b.outputRows,
    late: a.late + b.late,
    rejected: a.rejected + b.rejected,
  };
}

/** Every partition reads all the input, so the first one's count stands for all. */
export function totalsOfQuery(records: readonly QueryRecord[]): Totals {
  const sum = records.map(({ totals }) => totals).reduce(addTotals, NO_TOTALS);
  return { ...sum, inputRows: records[0]?.totals.inputRows ?? 0 };
}

/** One partition's head as it was last read or written, and the blobs that belong to it. */
export class QueryHead {
  readonly name: string;
  readonly #table: Table;
  readonly #blobs: Blobs;
  readonly #initial: QueryRecord;
  readonly #head: Head<QueryRecord>;
  #seen: Versioned<QueryRecord>;

  constructor(table: Table, blobs: Blobs, state: StateRef & { readonly startPosition?: number }, index: number) {
    const position = state.startPosition ?? 0;
    this.#table = table;
    this.#blobs = blobs;
    this.name = `${state.query}/${state.epoch}/${index}`;
    this.#initial = { position, checkpoint: emptyCheckpoint(0), stateToken: '', totals: NO_TOTALS };
    this.#head = new Head(table, `query/${this.name}`, this.#initial);
    this.#seen = { revision: 0, value: this.#initial };
  }

  get record(): QueryRecord {
    return this.#seen.value;
  }

  get revision(): number {
    return this.#seen.revision;
  }

  async read(): Promise<this> {
    this.#seen = await this.#head.read();
    return this;
  }

  /** Throws `Superseded` if another writer has changed the head since this object last read or wrote it. */
  async update(changes: Partial<QueryRecord>): Promise<void> {
    this.#seen = await this.#head.replace(this.#seen, { ...this.record, ...changes });
  }

  /** Writes the blobs that the state needs, and returns the fields that `update` must store to commit it. */
  async stageState(update: StateUpdate, files: PartSource): Promise<Pick<QueryRecord, 'checkpoint' | 'stateToken'>> {
    const write = this.#nextWrite('state');
    const before = this.record.checkpoint;
    const checkpoint = await extendCheckpoint(this.#blobs, before, update, write);
    const runs =
      update.manifest && (await writeRuns(this.#blobs, before, update.manifest, files, this.#nextWrite('runs')));
    return { checkpoint: runs ? { ...checkpoint, runs } : checkpoint, stateToken: write.token };
  }

  stageOutput(output: Uint8Array): Promise<Payload> {
    return this.#blobs.hold(blobNameOf(this.#nextWrite('output')), output);
  }

  /** Deletes the blobs that the head no longer needs, and those of attempts that can no longer succeed. */
  async collect(isTimeUp: () => boolean): Promise<void> {
    const { checkpoint, unpublished } = this.record;
    await this.#blobs.deleteBefore(`state/${this.name}`, sortable(checkpoint.floor), isTimeUp);
    if (unpublished) return;
    // A blob's name begins with the revision that it was written for, so this spares attempts at the next revision.
    await this.#blobs.deleteBefore(`output/${this.name}`, sortable(this.#seen.revision + 1), isTimeUp);
  }

  /** Does the same for runs. A later head can only need this head's runs and those of later attempts. */
  async collectRuns(isTimeUp: () => boolean): Promise<void> {
    const { revision, value } = this.#seen;
    const needed = await blobNamesOfRuns(this.#blobs, value.checkpoint);
    if (!needed) return;
    await this.#blobs.deleteBefore(`runs/${this.name}`, sortable(revision + 1), isTimeUp, (name) => needed.has(name));
  }

  /** Deletes all of the head's blobs. The head itself stays, so that a writer with an earlier revision still fails. */
  async retire(isTimeUp: () => boolean): Promise<void> {
    const checkpoint = emptyCheckpoint(this.#seen.revision + 2);
    this.#seen = await this.#head.replace(this.#seen, { ...this.#initial, checkpoint, limit: 0 });
    await this.collect(isTimeUp);
    await this.collectRuns(isTimeUp);
  }

  #nextWrite(kind: 'state' | 'runs' | 'output'): HeadWrite {
    return { space: `${kind}/${this.name}`, revision: this.#seen.revision + 1, token: this.#table.newToken() };
  }
}
