// What OVER's functions see of a partition. A table's is an array, and a stream's is in state and grows.
import type { Row, Value } from '../../query/values.ts';

/** What is kept of a row. The functions' inputs are evaluated as it arrives, so that a failure is its event's. */
export type Item = [row: Row | null, sortKey: Row, ...inputs: Value[]];

export const ROW = 0;
export const SORT_KEY = 1;
export const FIRST_INPUT = 2;

/** The rows so far, in order. Rows that tie are added together. */
export interface Partition {
  readonly size: number;
  at(position: number): Item;
  /** Where functions keep what grows with their frame, so that it is not all rewritten for each row. */
  readonly notes: Notes;
}

export interface Notes {
  get(name: string): Value | undefined;
  set(name: string, value: Value): void;
  delete(name: string): void;
}

/** Works out one function for a partition's rows, one after another. Its cursor holds what it carries between them. */
export interface Evaluation<Cursor = unknown> {
  begin(): Cursor;
  /** To be called once for each position, in order. It has moved on even if it throws. */
  valueAt(cursor: Cursor, partition: Partition, position: number): Value;
  /** Whether enough rows follow. Only functions that count following rows have it. */
  isReady?(cursor: Cursor, partition: Partition, position: number): boolean;
  /** The first position that it may still read, where `next` is the next to be worked out. */
  oldestNeeded(cursor: Cursor, next: number): number;
  /** Deletes its notes, at the end of the partition. */
  end?(cursor: Cursor, partition: Partition): void;
  /** For a cursor that is no plain value. They work as an `Aggregator`'s do, and are part of the stored format. */
  save?(cursor: Cursor, whole: boolean): Value;
  load?(cursor: Cursor, saved: Value): Cursor;
}
