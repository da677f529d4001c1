// When the listener next wakes the coordinator. It decides from facts alone, and `listener.ts` does the I/O around it.
import type { Agenda } from '../../store/lease.ts';
import { LISTENER_TEST_MS } from '../sightings.ts';

export interface WakeFacts {
  readonly agenda: Agenda | undefined;
  readonly hasMessages: boolean;
  /** The sources for whose wanted frontier the listener has the evidence. */
  readonly proven: readonly string[];
  /** When the trigger interval next allows a batch. */
  readonly nextBatchAtMs: number;
  /** After a trigger that failed or never began, the listener waits until this time. */
  readonly retryAtMs: number;
  readonly nowMs: number;
}

/** Infinity if nothing calls for a trigger yet. */
export function nextWakeMs(facts: WakeFacts): number {
  const workAtMs = facts.hasMessages ? 0 : (facts.agenda?.dueAtMs ?? Infinity);
  return Math.max(facts.retryAtMs, Math.min(Math.max(workAtMs, facts.nextBatchAtMs), frontierWakeMs(facts)));
}

/** One trigger takes the evidence of all sources. If some is not there in time, the coordinator seeks it itself. */
function frontierWakeMs({ agenda, proven, nowMs }: WakeFacts): number {
  const frontiers = agenda?.frontiers ?? [];
  const due = frontiers.filter(({ testFromMs }) => testFromMs <= nowMs);
  if (due.length > 0 && due.every(({ source }) => proven.includes(source))) return nowMs;
  return Math.min(...frontiers.map(({ testFromMs }) => testFromMs + LISTENER_TEST_MS));
}
