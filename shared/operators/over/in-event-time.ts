import { reachOf } from '../../query/over.ts';
import type { OverNode } from '../../query/plan.ts';
import type { Row, Value } from '../../query/values.ts';
import { forEachDue } from '../../state/due-chunks.ts';
import { emptyQueue, type QueueEnd } from '../../state/paged-queue.ts';
import { type Entry, type EntryCodec, plainCodec } from '../../state/state-table.ts';
import { bytesOf } from '../event-size.ts';
import { EventTimeOrder } from '../event-time-order.ts';
import { reachedAtMs } from '../event-time.ts';
import { compileRow, type Emit, type Operator, type StatefulContext, watermarkTimer } from '../operator.ts';
import { type Cursors, OverFunctions } from './over-functions.ts';
import { type Item, ROW } from './partition.ts';
import { type PartitionTables, StoredPartition } from './stored-partition.ts';
import { outputOf } from './whole-partitions.ts';

/** How far a key has got. */
interface Progress {
  /** The position of the first row that has not been given yet. */
  next: number;
  readonly rows: QueueEnd<Item>;
  readonly cursors: Cursors;
}

/**
 * OVER in the order of an event time. Rows join their partition in order, as the watermark reaches them, and each is
 * given as soon as the following rows that it needs are there.
 *
 * State: the rows ahead of the watermark; for each key its progress, dated by its latest row; and the rows and notes that
 * its frames may still need. A gap in event time of more than `stateTtl` ends a partition, so where it ends does not
 * depend on batches. So does a gap that no RANGE can span, which changes no result. A partition by a window is
 * dated by that window's end instead, and ends then.
 */
export function overInEventTime(node: OverNode, emit: Emit, context: StatefulContext): Operator {
  const { batch, query, lagMs = 0 } = context;
  const { aheadMs, rowsAhead, longestGapMs } = reachOf(node.functions, node.time!.slackMs);
  const { column: timeColumn, windowKey } = node.time!;
  const idleMs = windowKey === undefined ? Math.min(longestGapMs, query.stateTtlMs ?? Infinity) : 0;
  const functions = new OverFunctions(node, batch);
  const keyOf = compileRow(node.keys, batch);
  const output = outputOf(node, emit, context);
  const order = new EventTimeOrder(context, functions.compare);
  const partitions = context.table({
    name: 'partitions',
    codec: progressCodec(functions),
    timer: idleMs < Infinity || rowsAhead > 0 ? watermarkTimer(context, idleMs) : undefined,
  });
  const tables: PartitionTables = {
    pages: context.table({ name: 'pages', codec: plainCodec() }),
    notes: context.table({ name: 'notes', codec: plainCodec(), bookkeeping: true }),
  };
  /** For each key whose next row waits for the watermark to pass the end of its RANGE: that row's time. */
  const deadlines = context.table({
    name: 'deadlines',
    codec: plainCodec<null>(),
    timer: watermarkTimer(context, aheadMs),
    bookkeeping: true,
  });

  const push: Emit = (row) => {
    const item = functions.itemOf(row);
    order.add(keyOf(row), row[timeColumn]!, item, bytesOf(item));
  };

  const rowsOf = ({ key, value }: Entry<Progress>): StoredPartition => new StoredPartition(tables, key, value.rows);

  function extend(key: Row, items: readonly Item[], timeMs: number): void {
    const known = partitions.find(key);
    const goesOn = known && timeMs - partitions.dueMsOf(known)! <= idleMs;
    if (known && !goesOn) end(known);
    const entry = goesOn ? known : partitions.insert(key, { next: 0, rows: emptyQueue(), cursors: functions.begin() });
    const rows = rowsOf(entry);
    for (const item of items) rows.push(item);
    partitions.schedule(entry, windowKey === undefined ? timeMs : reachedAtMs(key[windowKey]!));
    advance(entry, rows, timeMs);
  }

  /** Gives the rows that are final, now that the partition has all its rows up to `reachedMs`. */
  function advance(entry: Entry<Progress>, rows: StoredPartition, reachedMs: number): void {
    const progress = entry.value;
    let blockedAtMs: number | undefined;
    for (; progress.next < rows.size; progress.next++) {
      const item = rows.at(progress.next);
      const timeMs = reachedAtMs(item[ROW]![timeColumn]!)!;
      if (timeMs + aheadMs > reachedMs) blockedAtMs = timeMs;
      if (blockedAtMs !== undefined || !functions.isReady(progress.cursors, rows, progress.next)) break;
      functions.evaluate(progress.cursors, rows, progress.next, output);
      item[ROW] = null;
    }
    partitions.touch(entry, Math.max(1, rows.keepFrom(functions.oldestNeeded(progress.cursors, progress.next))));
    setDeadline(entry.key, blockedAtMs);
  }

  function end(entry: Entry<Progress>): void {
    const { next, cursors } = entry.value;
    const rows = rowsOf(entry);
    for (let position = next; position < rows.size; position++) functions.evaluate(cursors, rows, position, output);
    functions.end(cursors, rows);
    rows.keepFrom(rows.size);
    setDeadline(entry.key, undefined);
    partitions.remove(entry);
  }

  function setDeadline(key: Row, timeMs: number | undefined): void {
    const deadline = aheadMs > 0 ? deadlines.find(key) : undefined;
    if (timeMs !== undefined) deadlines.schedule(deadline ?? deadlines.insert(key, null), timeMs);
    else if (deadline) deadlines.remove(deadline);
  }

  function finish(): void {
    order.release(extend);
    forEachDue(deadlines, ({ key }) => {
      const entry = partitions.find(key)!;
      advance(entry, rowsOf(entry), batch.watermarkMs - lagMs);
    });
    forEachDue(partitions, end);
  }

  return { inputs: [push], finish };
}

function progressCodec(functions: OverFunctions): EntryCodec<Progress> {
  return {
    save: ({ next, rows, cursors }, whole) => [next, rows, functions.save(cursors, whole)],
    load(saved, previous) {
      const [next, rows, cursors] = saved as [number, QueueEnd<Item>, Value];
      return { next, rows, cursors: functions.load(cursors, previous?.cursors) };
    },
  };
}
