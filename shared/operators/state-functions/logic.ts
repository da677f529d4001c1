import type { Row } from '../../query/values.ts';

/** Runs one call of user code for a key, and emits the rows that it gives. */
export type Run = (key: Row, call: () => Row[]) => void;

/** What differs between the kinds of state function: the state that they keep, and how they call user code. */
export interface Logic {
  owns(key: Row): boolean;
  /** The key has a row, and will get a call. Spilled state is read now, so that a step stops once it has read enough. */
  expect(key: Row): void;
  /** Applies one pair of `initialState`, and gives whether the key gets a call even without rows. */
  initialize(key: Row, state: unknown): boolean;
  beginBatch?(): void;
  call(key: Row, rows: never[]): Row[];
  fireTimers(run: Run): void;
  /** Removes the state whose time is up. */
  expire(): void;
}

/** The times that user code sees. */
export interface Times {
  readonly processingTimeMs: number;
  /** Undefined where the input has no watermark. */
  readonly watermarkMs: number | undefined;
}
