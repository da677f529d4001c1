import type { Row } from '../../query/values.ts';
import { forEachDue } from '../../state/due-chunks.ts';
import { plainCodec, type StateTable } from '../../state/state-table.ts';
import { idleTimer, timeOfEvent } from '../idle-keys.ts';
import type { StatefulContext } from '../operator.ts';

/** `stateTtl` for a join. State: for each key, a timer set to its last row on either side, and whether that is known. */
export class IdleJoinKeys {
  readonly #context: StatefulContext;
  readonly #lastSeen: StateTable<boolean>;

  static of(context: StatefulContext): IdleJoinKeys | undefined {
    return context.query.stateTtlMs === undefined ? undefined : new IdleJoinKeys(context);
  }

  private constructor(context: StatefulContext) {
    this.#context = context;
    const timer = idleTimer(context);
    this.#lastSeen = context.table({ name: 'lastSeen', codec: plainCodec(), timer, bookkeeping: true });
  }

  see(key: Row): void {
    const table = this.#lastSeen;
    const timeMs = timeOfEvent(this.#context);
    const entry = table.find(key) ?? table.insert(key, false);
    entry.value ||= timeMs !== undefined;
    table.touch(entry);
    table.schedule(entry, Math.max(table.dueMsOf(entry) ?? 0, timeMs ?? 0));
  }

  /** A key whose rows came before the first watermark, without a time of their own, counts as seen now. */
  expire(forget: (key: Row) => void): void {
    if (this.#context.batch.inputEndedAtMs !== undefined) return;
    forEachDue(this.#lastSeen, (entry) => {
      if (!entry.value) return this.see(entry.key);
      this.#lastSeen.remove(entry);
      forget(entry.key);
    });
  }
}
