// When a state function is called, and with which rows.
import type { EventId } from '../../query/message.ts';
import type { StateFunctionNode } from '../../query/plan.ts';
import type { Row } from '../../query/values.ts';
import { forEachDue } from '../../state/due-chunks.ts';
import { KeyIndex } from '../../state/key-index.ts';
import type { Entry } from '../../state/state-table.ts';
import { rowSizer } from '../event-size.ts';
import { lateness } from '../event-time.ts';
import type { StatefulContext } from '../operator.ts';
import { rowReader } from '../user-rows.ts';
import type { Logic } from './logic.ts';
import { WaitingRows } from './waiting-rows.ts';

export interface Schedule {
  /** `userRow` is `row` as user code sees it. */
  add(key: Row, row: Row, userRow: never): void;
  /** Makes the calls of a batch. `initialKeys` get one even without rows. */
  finish(initialKeys: readonly Row[]): void;
}

/** `watermarkMs` is what the call sees in place of the batch's watermark. */
export interface Caller {
  withRows(key: Row, rows: never[], events: readonly EventId[], watermarkMs?: number): void;
  withTimer(timer: Entry<unknown>, watermarkMs?: number): void;
}

/** A key's rows in one batch. */
interface Group {
  readonly key: Row;
  readonly rows: never[];
  readonly events: EventId[];
}

/** Spark's schedule. Each key with rows gets one call at the end of the batch, and then the due timers fire. */
export function byBatch(node: StateFunctionNode, context: StatefulContext, logic: Logic, caller: Caller): Schedule {
  const { ledger } = context;
  const rowBytes = rowSizer(node.input.columns);
  const whyLate = lateness(context);
  let groups = new KeyIndex<Group>();

  function groupOf(key: Row): Group {
    logic.expect(key);
    const known = groups.get(key);
    if (known) return known;
    const group: Group = { key, rows: [], events: [] };
    groups.add(key, group);
    return group;
  }

  const take = ledger.intake((key, userRow: never) => {
    const { rows, events } = groupOf(key);
    const event = ledger.eventId;
    rows.push(userRow);
    if (event) events.push(event);
  });

  return {
    add(key, row, userRow) {
      const late = node.eventTime !== undefined && whyLate(row[node.eventTime]!);
      if (late) ledger.late(late, logic.timers.owns(key));
      else take(logic.timers.owns(key), key, userRow, rowBytes(row));
    },
    finish(initialKeys) {
      initialKeys.forEach(groupOf);
      groups.forEach(({ key, rows, events }) => caller.withRows(key, rows, events));
      groups = new KeyIndex();
      forEachDue(logic.timers, (timer) => caller.withTimer(timer));
    },
  };
}

/**
 * `ordered`: rows wait for the watermark, and each key gets one call for each millisecond that has rows. Event-time
 * timers fire between those calls, and every call sees the watermark of its own moment. So the calls are the same
 * however the rows were batched.
 */
export function byEventTime(node: StateFunctionNode, context: StatefulContext, logic: Logic, caller: Caller): Schedule {
  const toUser = rowReader(node.input.columns, node.visible);
  const waiting = new WaitingRows(node, context);

  function callWithRows(key: Row, rows: Row[], events: readonly EventId[], timeMs: number): void {
    logic.expect(key, timeMs);
    caller.withRows(key, rows.map(toUser), events, timeMs - 1);
  }

  /** Gives whether anything was due. */
  function callNext(): boolean {
    const timerMs = node.timeMode === 'eventTime' ? logic.timers.earliestMs() : Infinity;
    if (waiting.earliestMs() <= timerMs) return waiting.releaseNext(callWithRows);
    const [timer] = logic.timers.takeDue(1);
    // After the last event of all, timers see the end of time. Otherwise one that repeats would never stop.
    const isAfterInput = timerMs > (context.batch.inputEndedAtMs ?? Infinity);
    if (timer) caller.withTimer(timer, isAfterInput ? undefined : timerMs + logic.timerLagMs);
    return timer !== undefined;
  }

  return {
    add: (key, row) => waiting.add(key, row),
    finish(initialKeys) {
      for (const key of initialKeys) {
        logic.expect(key);
        caller.withRows(key, [], [], 0);
      }
      while (callNext());
      if (node.timeMode === 'processingTime') forEachDue(logic.timers, (timer) => caller.withTimer(timer));
    },
  };
}
