import { detach } from '../../codec/detach.ts';
import type { PlanNode } from '../../query/plan.ts';
import type { Row } from '../../query/values.ts';
import { plainCodec, type StateTable } from '../../state/state-table.ts';
import type { EmitChange } from '../emit.ts';
import { type Emit, type StatefulContext, watermarkTimer } from '../operator.ts';
import { compareExactly } from './exact.ts';
import { NetChanges } from './net-changes.ts';

/**
 * Turns "these are now the rows of this key" into additions and retractions. State: the rows last emitted for each key.
 * They are stored and not computed again, so a retraction always equals the row that was added.
 */
export class Revisions {
  readonly #emitted: StateTable<readonly Row[]>;
  readonly #emit: EmitChange;

  constructor(node: PlanNode, emit: Emit, context: StatefulContext, windowAt?: number) {
    const timer = watermarkTimer(context);
    this.#emitted = context.table({ name: 'emitted', codec: plainCodec(), windowAt, timer, bookkeeping: true });
    this.#emit = context.ledger.changes(node, emit);
  }

  /** Call this only from `finish`. Once the watermark reaches `closesAtMs`, the key's rows stay as they are. */
  replace(key: Row, rows: readonly Row[], closesAtMs?: number): void {
    const table = this.#emitted;
    const known = table.find(key);
    const before = known?.value ?? [];
    if (compareExactly(before, rows) === 0) return;
    const entry = known ?? table.insert(key, []);
    entry.value = detach(rows);
    table.touch(entry);
    table.schedule(entry, closesAtMs);
    if (rows.length === 0) table.remove(entry);
    this.#emitDifference(before, rows);
  }

  /** Forgets the keys that have closed. Call this last in `finish`. */
  forgetClosed(): void {
    for (const entry of this.#emitted.takeDue()) this.#emitted.remove(entry);
  }

  #emitDifference(before: readonly Row[], after: readonly Row[]): void {
    if (before.length <= 1 && after.length <= 1) {
      if (before[0]) this.#emit(before[0], -1);
      if (after[0]) this.#emit(after[0], 1);
      return;
    }
    const changes = new NetChanges();
    for (const row of before) changes.add(row, -1);
    for (const row of after) changes.add(row, 1);
    for (const { row, weight } of changes.take()) this.#emit(row, weight);
  }
}
