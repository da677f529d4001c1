import { detach } from '../../codec/detach.ts';
import type { Row } from '../../query/values.ts';
import { forEachDue } from '../../state/due-chunks.ts';
import { KeyIndex } from '../../state/key-index.ts';
import { plainCodec, type StateTable } from '../../state/state-table.ts';
import { EmitPolicy } from '../emit-policy.ts';
import { type StatefulContext, watermarkTimer } from '../operator.ts';
import type { ClosingTime } from './closing.ts';
import { type NetChange, NetChanges } from './net-changes.ts';

type Stored = readonly [row: Row, weight: number];

/**
 * `emit` in changelog mode. It holds changes back at the end of the query, so every step before it stays exact. State:
 * for each key of the result, its net changes since it was last written, and a timer for the close of its window.
 */
export class HeldChanges {
  readonly #policy: EmitPolicy;
  readonly #closing: StateTable<null>;
  readonly #keyOf: (row: Row) => Row;
  readonly #closesAtMs: ClosingTime;
  #released: NetChange[] = [];

  constructor(context: StatefulContext, keyOf: (row: Row) => Row, closesAtMs: ClosingTime) {
    const release = ([row, weight]: Stored): void => void this.#released.push({ row, weight });
    const timer = watermarkTimer(context);
    this.#policy = new EmitPolicy((stored) => release(stored as Stored), context, false);
    this.#closing = context.table({ name: 'closing', codec: plainCodec(), timer, bookkeeping: true });
    this.#keyOf = keyOf;
    this.#closesAtMs = closesAtMs;
  }

  /** Takes a batch's changes, and gives those that are to be written now. */
  exchange(changes: NetChange[]): NetChange[] {
    const policy = this.#policy;
    if (!policy.isActive && this.#closing.size === 0) return changes;
    const byKey = new KeyIndex<{ key: Row; net: NetChanges }>();
    for (const { row, weight } of changes) {
      const key = this.#keyOf(row);
      if (!byKey.get(key)) byKey.add(key, { key, net: this.#heldFor(key, row) });
      byKey.get(key)!.net.add(row, weight);
    }
    byKey.forEach(({ key, net }) =>
      policy.offer(
        key,
        net.take().map(({ row, weight }): Stored => [detach(row), weight]),
      ),
    );
    forEachDue(this.#closing, (entry) => {
      policy.release(entry.key);
      this.#closing.remove(entry);
    });
    policy.finish();
    return this.#released.splice(0);
  }

  #heldFor(key: Row, row: Row): NetChanges {
    const closesAtMs = this.#closesAtMs(row);
    const closing = this.#closing;
    if (closesAtMs !== undefined) closing.schedule(closing.find(key) ?? closing.insert(key, null), closesAtMs);
    const net = new NetChanges();
    for (const [held, weight] of this.#policy.heldFor(key) as readonly Stored[]) net.add(held, weight);
    return net;
  }
}
