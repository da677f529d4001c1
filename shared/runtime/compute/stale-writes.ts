// A deleted item cannot refuse a put that comes late. Such a put comes from an invocation that was overtaken while it
// published, or from a call that was never answered, and it arrives before the head's `sweepUntilMs`.
// Invariant: every row that is removed while `sweepUntilMs` is set is recorded before it is deleted,
// and is deleted once more after that time. So no removed row stays, and the rest of the table is never read.
import type { Clock } from '../../aws/ports.ts';
import type { Batch } from '../../engine/step.ts';
import { resultsTableOptionsOf } from '../../query/sink.ts';
import { removesRows } from '../../results/layout.ts';
import type { Publisher, Target } from '../../sinks/publisher.ts';
import { RowWriter } from '../../sinks/row-writer.ts';
import { removalsOf } from '../../sinks/table-sink.ts';
import type { QueryHead, QueryRecord } from '../../store/query-head.ts';
import type { Store } from '../../store/store.ts';
import type { Deadlines } from '../deadlines.ts';

export interface StaleWritesContext {
  readonly store: Pick<Store, 'removals'>;
  readonly publisher: Pick<Publisher, 'removeAgain'>;
  readonly clock: Clock;
  readonly deadlines: Pick<Deadlines, 'stopsAtMs' | 'endsAtMs' | 'rivalsEndAfter'>;
}

/** Repeating stops when batches do, so that the next trigger gets the lease, but it always has this long. */
const SHORTEST_REPEAT_MS = 5000;

export function fearsStaleWrites({ layout, sinks }: Target): boolean {
  return removesRows(layout) && resultsTableOptionsOf(sinks) !== undefined;
}

/** Whether the repair reads the query's rows and compares them with its state, so that no removal need be recorded. */
export function isRepairedWhole({ layout }: Target): boolean {
  return layout.outputMode === 'complete' && !layout.partitionBy;
}

/** What a head must store once a write of its last commit may still be on its way. */
export function expectingStaleWrites(
  { clock, deadlines }: StaleWritesContext,
  { sweepUntilMs = 0 }: QueryRecord,
): Pick<QueryRecord, 'sweepUntilMs'> {
  return { sweepUntilMs: Math.max(sweepUntilMs, deadlines.rivalsEndAfter(clock.now())) };
}

/** Called before a commit's first write to the results table. */
export async function recordRemovals(
  { store, clock }: StaleWritesContext,
  head: QueryHead,
  target: Target,
  batches: readonly Batch[],
): Promise<void> {
  const { sweepUntilMs } = head.record;
  if (sweepUntilMs === undefined || isRepairedWhole(target)) return;
  await store.removals.write(head.name, sweepUntilMs, removalsOf(new RowWriter(target, clock.now()), batches));
}

/** Repeats the recorded removals as far as the time allows, and forgets those that no stale write can undo any more. */
export async function repeatRemovals(
  { store, publisher, clock, deadlines }: StaleWritesContext,
  head: QueryHead,
  target: Target,
): Promise<void> {
  const startedAtMs = clock.now();
  const stopsAtMs = Math.max(deadlines.stopsAtMs, startedAtMs + SHORTEST_REPEAT_MS);
  for await (const page of store.removals.read(head.name)) {
    if (clock.now() >= stopsAtMs) return;
    if (!(await publisher.removeAgain(target, page.removals, { deadlineMs: deadlines.endsAtMs }))) return;
    if (startedAtMs >= page.untilMs) await page.delete();
  }
  if (startedAtMs >= head.record.sweepUntilMs!) await head.update({ sweepUntilMs: undefined });
}
