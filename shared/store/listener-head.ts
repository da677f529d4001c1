import { Head } from './head.ts';
import type { Table } from './table.ts';

export interface ListenerRecord {
  /** When the latest listener began. It is 0 until the first one has. */
  readonly startedAtMs: number;
}

/** Each listener writes this head when it begins, which tells the one before it to stop. */
export function listenerHead(table: Table): Head<ListenerRecord> {
  return new Head<ListenerRecord>(table, 'listener', { startedAtMs: 0 });
}
