import type { Difference, PlacedRow } from '../operators/complete-result.ts';
import type { EventId, Message, SetAside } from '../query/message.ts';
import type { Row } from '../query/values.ts';
import type { StateUpdate } from '../state/state-store.ts';

export type { Difference, PlacedRow, StateUpdate };

/** One record of the batch log, as a query sees it: all that its results may depend on. */
export interface StepInput {
  readonly processingTimeMs: number;
  /** A source that is left out has no messages, and its frontier has not moved. */
  readonly sources: ReadonlyMap<string, SourceInput>;
  /** None of the messages was sent before this time. */
  readonly oldestSentMs?: number;
  /** The watermark rises no higher than this, because older events are known to follow. */
  readonly mostWatermarkMs?: number;
  /** No event will follow: close every window. */
  readonly endOfInput?: boolean;
  /** Run a batch even without messages, as Spark does when it is handed empty input. */
  readonly alwaysRun?: boolean;
  /** Events that an operator has set aside, to get a stalled query going. */
  readonly excluded?: readonly EventId[];
  /** The step's first event kills whichever invocation processes it, so it fails without being processed. */
  readonly isFirstEventFatal?: boolean;
}

export interface SourceInput {
  /** Read once. */
  readonly messages: Iterable<Message>;
  /** Only events sent before this time raise the watermark. The others do once a later frontier passes them. */
  readonly frontierMs: number;
  /** Drained, and silent for its `idleTimeout`: its watermark follows the clock. */
  readonly idle: boolean;
}

/** Where a query stands. Small, plain JSON, and stored beside its state. */
export interface Progress {
  readonly nextBatchId: number;
  /** The watermark that the next batch evicts by. */
  readonly watermarkMs: number;
  /** The watermark that the last batch evicted by, which the next one judges lateness by. */
  readonly lateWatermarkMs: number;
  readonly watermarks: readonly WatermarkProgress[];
  readonly stateRows: number;
  /** The encoded size of the checkpoint: its snapshot and the deltas since, compressed. */
  readonly stateBytes: number;
  /** The watermark at which some state next closes or expires. */
  readonly nextExpiryMs?: number;
  /** The processing time at which a timer is next due. */
  readonly nextTimerMs?: number;
  /** Set if the last step ran out of budget. The next step must then be given the same input, and goes on from here. */
  readonly cursor?: Cursor;
  /** The latest sign that the query does not do what its author meant. */
  readonly warning?: Warning;
}

export interface Warning {
  /** It names columns, and never holds an event's contents. */
  readonly message: string;
  /** The processing time of the last step that gave cause for it. */
  readonly atMs: number;
}

/** A position inside one step's input. If it is past every event, due entries are all that is left. */
export interface Cursor {
  /** How many steps have worked on this input. */
  readonly steps: number;
  readonly sources: readonly SourceCursor[];
  /** The id of the first part of the batch that was cut. */
  readonly batchId?: number;
}

/** How much of a source's input is done: so many whole messages, and so many events of the next one. */
export interface SourceCursor {
  readonly source: string;
  readonly messages: number;
  readonly events: number;
}

export interface WatermarkProgress {
  readonly id: string;
  readonly sources: readonly string[];
  readonly valueMs: number;
  /** The largest event time in each stretch of send time that the frontier has not passed. */
  readonly pending: readonly (readonly [sentUntilMs: number, eventTimeMs: number])[];
  /** The latest event time that is still ahead of the clock. The watermark follows the clock up to it. */
  readonly aheadMs?: number;
}

/** One of Spark's micro-batches. Rows match the plan's root, so they may end in key columns that were not selected. */
export interface Batch {
  readonly batchId: number;
  readonly rows: readonly Row[];
  /** In changelog mode, the last values of the rows that left. `rows` then has those that were added or changed. */
  readonly removed?: readonly Row[];
  /** In complete and changelog mode, how the result differs from that of the batch before. */
  readonly difference?: Difference;
  readonly inputRows: number;
  readonly stateRows: number;
  readonly watermarkMs: number;
}

/** The part of a changelog batch that follows from its difference. */
export function changesOf(difference: Difference): Pick<Batch, 'rows' | 'removed' | 'difference'> {
  const [rows, removed] = [difference.changed, difference.removed].map((placed) => placed.map(({ row }) => row));
  return { rows: rows!, removed, difference };
}

/** What a commit holds for the sinks. */
export interface Output {
  /** The data batch, and the no-data batch where the watermark rose. There may be neither. */
  readonly batches: readonly Batch[];
  readonly setAside: readonly SetAside[];
}

export interface StepResult extends Output {
  readonly progress: Progress;
  readonly state: StateUpdate;
  /** How many events and due entries the step took. */
  readonly work: number;
}
