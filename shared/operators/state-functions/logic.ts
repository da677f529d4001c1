import type { Row } from '../../query/values.ts';
import type { Entry, StateTable } from '../../state/state-table.ts';

/** What differs between the kinds of state function: the state that they keep, and how they call user code. */
export interface Logic {
  /** Has an entry for each timer or timeout, whose key starts with the user's. */
  readonly timers: StateTable<unknown>;
  /** How far the watermark must be past a timer's time for it to fire. */
  readonly timerLagMs: number;
  /**
   * The key has a row, and will get a call. Spilled state is read now, so that a step stops once it has read enough.
   * `timeMs` is the row's time, where rows come in order.
   */
  expect(key: Row, timeMs?: number): void;
  /** Applies one pair of `initialState`, and gives whether the key gets a call even without rows. */
  initialize(key: Row, state: unknown): boolean;
  beginBatch?(): void;
  call(key: Row, rows: never[]): Row[];
  /** Takes a due entry of `timers`. */
  fire(timer: Entry<unknown>): Row[];
  /** Removes the state whose time is up. */
  expire(): void;
}

/** The times that user code sees. */
export interface Times {
  readonly processingTimeMs: number;
  /** Undefined where the input has no watermark. */
  readonly watermarkMs: number | undefined;
}
