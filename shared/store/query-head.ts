import type { Progress, StateUpdate } from '../engine/step.ts';
import type { ErrorCode } from '../query/errors.ts';
import type { EventId } from '../query/message.ts';
import type { Blobs, Payload } from './blobs.ts';
import type { StateRef } from './catalog.ts';
import { type Attempt, blobNameOf, type Checkpoint, emptyCheckpoint, extendCheckpoint } from './checkpoint.ts';
import { Head, type Versioned } from './head.ts';
import { sortable } from './item.ts';
import type { Table } from './table.ts';

export interface Failure {
  readonly code: ErrorCode;
  /** May quote an event, so it is stored but never logged. */
  readonly message: string;
  /** The events that are to blame, where that is known. */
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
  /** The last record of the log that it has taken in. */
  readonly position: number;
  /** That record's. */
  readonly processingTimeMs?: number;
  /** Absent until the first commit. */
  readonly progress?: Progress;
  readonly checkpoint: Checkpoint;
  /** Names the checkpoint, so that an instance can tell whether the state in its memory is this one. */
  readonly stateToken: string;
  readonly totals: Totals;
  /** The commit's output, until every sink has it. */
  readonly unpublished?: { readonly output: Payload; readonly resumeAt: number };
  /** Until then, a stale writer may put back rows that were removed. */
  readonly sweepUntilMs?: number;
  readonly failure?: Failure & { readonly sinceMs: number };
  /** Events of the next record that an operator has set aside. */
  readonly excluded?: readonly EventId[];
  /** During a change of partitions, the position that it must reach and may not pass. */
  readonly limit?: number;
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
  readonly #table: Table;
  readonly #blobs: Blobs;
  readonly #name: string;
  readonly #initial: QueryRecord;
  readonly #head: Head<QueryRecord>;
  #seen: Versioned<QueryRecord>;

  constructor(table: Table, blobs: Blobs, state: StateRef & { readonly startPosition?: number }, index: number) {
    const position = state.startPosition ?? 0;
    this.#table = table;
    this.#blobs = blobs;
    this.#name = `${state.query}/${state.epoch}/${index}`;
    this.#initial = { position, checkpoint: emptyCheckpoint(0), stateToken: '', totals: NO_TOTALS };
    this.#head = new Head(table, `query/${this.#name}`, this.#initial);
    this.#seen = { revision: 0, value: this.#initial };
  }

  get record(): QueryRecord {
    return this.#seen.value;
  }

  async read(): Promise<this> {
    this.#seen = await this.#head.read();
    return this;
  }

  /** Throws `Superseded` if another has written it since it was last seen. */
  async update(changes: Partial<QueryRecord>): Promise<void> {
    this.#seen = await this.#head.replace(this.#seen, { ...this.record, ...changes });
  }

  /** Stores what the next update needs to commit this state. */
  async stageState(update: StateUpdate): Promise<Pick<QueryRecord, 'checkpoint' | 'stateToken'>> {
    const attempt = this.#attempt('state');
    const checkpoint = await extendCheckpoint(this.#blobs, this.record.checkpoint, update, attempt);
    return { checkpoint, stateToken: attempt.token };
  }

  stageOutput(output: Uint8Array): Promise<Payload> {
    return this.#blobs.hold(blobNameOf(this.#attempt('output')), output);
  }

  /** Deletes the blobs that the head has left behind, and those of attempts that can no longer succeed. */
  async collect(isTimeUp: () => boolean): Promise<void> {
    const { checkpoint, unpublished } = this.record;
    await this.#blobs.deleteBefore(`state/${this.#name}`, sortable(checkpoint.floor), isTimeUp);
    if (unpublished) return;
    await this.#blobs.deleteBefore(`output/${this.#name}`, sortable(this.#seen.revision + 1), isTimeUp);
  }

  /** Deletes all of its blobs. The head itself stays, to fence whoever still holds an earlier revision. */
  async retire(isTimeUp: () => boolean): Promise<void> {
    const checkpoint = emptyCheckpoint(this.#seen.revision + 2);
    this.#seen = await this.#head.replace(this.#seen, { ...this.#initial, checkpoint, limit: 0 });
    await this.collect(isTimeUp);
  }

  #attempt(kind: 'state' | 'output'): Attempt {
    return { space: `${kind}/${this.#name}`, revision: this.#seen.revision + 1, token: this.#table.newToken() };
  }
}
