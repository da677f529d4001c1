// Invariant: history counts only once the list of backfills names it, which one conditional write does. It never enters
// the log: only a replay reads it, from empty state, so no event of it can count twice.

import type { Blobs, Payload } from './blobs.ts';
import { decodeJson } from './encoding.ts';
import { Head } from './head.ts';
import { Journal } from './journal.ts';
import type { Lifetimes } from './retention.ts';
import type { Segment } from './segments.ts';
import type { Table } from './table.ts';

/** History that `tidemark backfill` has stored whole, and its request to recompute the queries that read it. */
export interface Backfill extends Lifetimes {
  /** Backfills are numbered from 1. */
  readonly number: number;
  /** Those that it has events of. */
  readonly sources: readonly string[];
  /** The queries to recompute, as of this revision of the catalog. */
  readonly queries: readonly string[];
  readonly catalogRevision: number;
  /** The list of its `HistoryPart`s. */
  readonly parts: Payload;
  /** The list of its files' digests. */
  readonly files: Payload;
  readonly sentAtMs: number;
  /** The recomputed rows go to every sink, and not only to the results table. */
  readonly sendsAlerts: boolean;
  /** A query is recomputed even if it then loses results. */
  readonly isForced: boolean;
}

/**
 * As much history as one batch takes. In its segments, a message's send time is its event's time, which says where
 * among the log's records it belongs.
 */
export type HistoryPart = readonly Segment[];

/** One part of an upload. A command that is run again goes on after the last one. */
export interface UploadEntry extends Lifetimes {
  readonly part: HistoryPart;
  /** How many events this part and those before it account for. */
  readonly events: number;
  /** When the upload began, and the journal's position before its first part. */
  readonly beganAtMs: number;
  readonly start: number;
}

export const NO_UPLOAD: UploadEntry = {
  part: [],
  events: 0,
  beganAtMs: -Infinity,
  start: 0,
  expiresAtMs: 0,
  bodiesExpireAtMs: 0,
};

export function backfillList(table: Table): Head<readonly Backfill[]> {
  return new Head<readonly Backfill[]>(table, 'backfills', []);
}

export function uploadJournal(table: Table, digest: string): Journal<UploadEntry> {
  return new Journal(table, `upload/${digest}`, NO_UPLOAD);
}

export async function readParts(blobs: Blobs, { parts }: Backfill): Promise<HistoryPart[]> {
  return decodeJson<HistoryPart[]>(await blobs.read(parts));
}
