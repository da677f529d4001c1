/** What the server tells the page. Both come from one build, so none of this is public. */

export interface Overview {
  /** The pipeline's file, or its stack. */
  readonly title: string;
  readonly readOnly: boolean;
  /** Why the pipeline does not load, or cannot be reached. */
  readonly error?: string;
  readonly events: number;
  readonly eventsPerSecond: number;
  readonly batchMs?: number;
  /** How long the running trigger has taken so far. */
  readonly busyMs?: number;
  readonly sources: readonly SourceSummary[];
  readonly queries: readonly QuerySummary[];
  /** The latest first. */
  readonly setAside: readonly SetAsideEvent[];
  readonly replay?: ReplayStatus;
  /** Shell lines that point a producer at the local queues. */
  readonly connection?: string;
}

export interface SourceSummary {
  readonly name: string;
  /** An event that fits its schema, as JSON. */
  readonly sample: string;
  /** Leads to the event time, where that is a field that takes ISO 8601. */
  readonly timePath?: readonly string[];
  /** A field that must be new in each event, or a query drops the event as a duplicate. */
  readonly idField?: string;
}

export interface QuerySummary extends QueryFigures {
  readonly name: string;
  readonly outputMode: 'append' | 'update' | 'complete' | 'changelog';
  /** Changes whenever its rows or its timeline may have. */
  readonly revision: number;
  readonly rows: number;
  /** There are more rows than were read. */
  readonly hasMoreRows: boolean;
  /** How many rows the latest write removed. */
  readonly removedRows: number;
  readonly windowed: boolean;
  /** It has an emit policy. */
  readonly holdsRows: boolean;
  readonly plan?: string;
  readonly warnings: readonly string[];
}

export interface QueryFigures {
  readonly writes?: number;
  readonly stateRows: number;
  readonly stateBytes: number;
  readonly late: number;
  readonly rejected: number;
  /** Why it is stalled. */
  readonly failure?: string;
  /** What its events have shown to be amiss. `warnings` are those that its plan shows. */
  readonly warning?: string;
}

export interface SetAsideEvent {
  readonly kind: 'late' | 'rejected';
  readonly source: string;
  readonly queries: readonly string[];
  readonly reason: string;
  readonly text: string;
}

export interface ReplayStatus {
  readonly file: string;
  readonly source: string;
  readonly sent: number;
  readonly total: number;
  readonly playing: boolean;
  readonly eventsPerSecond: number;
  readonly notes: readonly string[];
}

export interface RowPage {
  readonly offset: number;
  readonly columns: readonly { readonly name: string; readonly numeric: boolean }[];
  readonly rows: readonly {
    readonly cells: readonly (string | null)[];
    /** The latest write was to this row. */
    readonly changed: boolean;
    /** It will never be written again. */
    readonly final: boolean;
  }[];
  /** The cells of the first few rows that the latest write removed. */
  readonly removed: readonly (readonly (string | null)[])[];
}

export interface ChartData {
  /** The columns that can be drawn, and the one that is. */
  readonly columns: readonly string[];
  readonly column: string;
  readonly timesMs: readonly number[];
  /** The largest of the groups, with a value for each time. */
  readonly series: readonly { readonly name: string; readonly values: readonly (number | null)[] }[];
  readonly groups: number;
}

export interface TimelineEvent {
  /** Its place in the order of arrival, from 1. */
  readonly arrival: number;
  readonly timeMs: number;
  readonly late: boolean;
  readonly text: string;
}

export interface TimelineWindow {
  readonly startMs: number;
  readonly endMs: number;
  /** A session's key. */
  readonly label?: string;
  /** How many events had arrived when it closed. Absent while it is open. */
  readonly closedAfter?: number;
}

/** A query's latest events, in event time. */
export interface Timeline {
  readonly events: readonly TimelineEvent[];
  /** Each value that the watermark took, and how many events had arrived by then. */
  readonly steps: readonly { readonly arrival: number; readonly watermarkMs: number }[];
  readonly windows: readonly TimelineWindow[];
  readonly fromMs: number;
  readonly toMs: number;
  /** How many the query reads. Its watermark follows the slowest. */
  readonly sources: number;
  /** Absent where the query has no watermark. */
  readonly delayMs?: number;
  readonly watermarkMs?: number;
  /** A deduplication makes every event behind the watermark late, also one whose window is open. */
  readonly deduplicates: boolean;
  /** The window that the watermark will close next. */
  readonly closing?: TimelineWindow;
  /** Times for an event that would be counted, that would close a window, and that would be late. */
  readonly next: { readonly onTimeMs: number; readonly closingMs?: number; readonly lateMs?: number };
}
