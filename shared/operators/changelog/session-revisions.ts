import type { SessionNode } from '../../query/plan.ts';
import { type Long, MICROS_PER_MILLI, type Row } from '../../query/values.ts';
import { plainCodec, type StateTable } from '../../state/state-table.ts';
import { reachedAtMs, showTime } from '../event-time.ts';
import { type Emit, type StatefulContext, watermarkTimer } from '../operator.ts';
import { Revisions } from './revisions.ts';

/**
 * What sessions of events need in changelog mode. State: each open session's last row, by its key and start, and the
 * end of each key's last closed session. An event that would have joined that one is late, even if the watermark has
 * not passed its own gap. With a fixed gap the end is kept for one gap, after which the watermark alone tells.
 */
export class SessionRevisions {
  readonly #node: SessionNode;
  readonly #revisions: Revisions;
  readonly #closedUntil: StateTable<Long>;

  constructor(node: SessionNode, emit: Emit, context: StatefulContext) {
    const gapMs = fixedGapMs(node);
    const timer = gapMs === undefined ? undefined : watermarkTimer(context, gapMs);
    this.#node = node;
    this.#revisions = new Revisions(node, emit, context);
    this.#closedUntil = context.table({ name: 'closedUntil', codec: plainCodec(), timer, bookkeeping: true });
  }

  whyLate(key: Row, start: Long): string | undefined {
    const end = this.#closedUntil.find(key)?.value;
    if (end === undefined || start > end) return undefined;
    return `Its key has a session that ended at ${showTime(reachedAtMs(end)!)}, which the watermark has closed.`;
  }

  /** `group` is the key followed by the session's window. */
  replace(group: Row, rows: readonly Row[]): void {
    const [start, end] = group.at(-1) as [Long, Long];
    this.#revisions.replace(group.with(-1, start), rows, this.#node.watermarked ? reachedAtMs(end) : undefined);
  }

  /** Retracts a session that now starts earlier, or has merged into another. */
  retract(key: Row, start: Long): void {
    this.#revisions.replace([...key, start], []);
  }

  close(key: Row, end: Long): void {
    const table = this.#closedUntil;
    const entry = table.find(key) ?? table.insert(key, end);
    entry.value = end;
    table.touch(entry);
    table.schedule(entry, reachedAtMs(end));
  }

  finish(): void {
    this.#revisions.forgetClosed();
    for (const entry of this.#closedUntil.takeDue()) this.#closedUntil.remove(entry);
  }
}

function fixedGapMs({ end }: SessionNode): number | undefined {
  const gap = end.kind === 'call' ? end.args[1] : undefined;
  const isFixed = gap?.kind === 'literal' && gap.type.kind === 'dayTimeInterval';
  return isFixed ? Math.ceil(Number(gap.value) / MICROS_PER_MILLI) : undefined;
}
