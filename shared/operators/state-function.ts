import { copyStorable } from '../codec/storable.ts';
import { evaluationFailed } from '../query/errors.ts';
import type { EventId } from '../query/message.ts';
import type { StateFunctionNode } from '../query/plan.ts';
import { MICROS_PER_MILLI, type Row } from '../query/values.ts';
import { KeyIndex } from '../state/key-index.ts';
import { EmitPolicy } from './emit-policy.ts';
import { lateness, lateWatermarkOf } from './event-time.ts';
import { type Emit, joinRows, type Operator, type StatefulContext } from './operator.ts';
import { groupLogic } from './state-functions/group-logic.ts';
import { processorLogic } from './state-functions/processor-logic.ts';
import { byBatch, byEventTime } from './state-functions/schedules.ts';
import { refusePromise, rowReader } from './user-rows.ts';

/**
 * The steps in which user code keeps state by key. A `Logic` holds the state and calls that code, a `Schedule` says
 * when, and this emits what the calls give. All calls come at the end of a batch, and then state expires.
 */
export function stateFunction(node: StateFunctionNode, emit: Emit, context: StatefulContext): Operator {
  const { batch, ledger, lagMs } = context;
  const { code } = node;
  const isProcessor = code.method === 'transformWithState';
  const toUser = rowReader(node.input.columns, node.visible);
  const times = { processingTimeMs: 0, watermarkMs: undefined as number | undefined };
  const logic = isProcessor ? processorLogic(node, code, context, times) : groupLogic(node, code, context, times);
  const schedule = (node.ordered ? byEventTime : byBatch)(node, context, logic, {
    withRows: (key, rows, events, watermarkMs) => run(key, () => logic.call(key, rows), events, watermarkMs),
    withTimer: (timer, watermarkMs) => run(timer.key.slice(0, 1), () => logic.fire(timer), [], watermarkMs),
  });
  const emitRow = ledger.guard(node, refusingLateRows(node, emit, context));
  const policy = node.outputMode === 'update' ? new EmitPolicy(emitRow, context, false) : undefined;
  // A key may get several calls in a batch. Where its rows replace its earlier ones, only the last rows count.
  const givesLastRows = node.outputMode === 'update' && (isProcessor ? node.changing !== undefined : node.ordered);
  let lastRows = new KeyIndex<{ key: Row; rows: Row[] }>();

  const push: Emit = (row) => {
    const userRow = toUser(row);
    schedule.add(storableKey(node.keyOf(userRow)), row, userRow);
  };

  function showTimes(watermarkMs: number = batch.watermarkMs - (lagMs ?? 0)): void {
    times.processingTimeMs = batch.processingTimeMs;
    times.watermarkMs = lagMs === undefined ? undefined : Math.max(0, watermarkMs);
  }

  /** Gives the keys that the initial state has earned a call. */
  function beginBatch(): Row[] {
    showTimes();
    logic.beginBatch?.();
    return (batch.batchId === 0 ? node.initialState : []).flatMap(([userKey, state]) => {
      const key = storableKey(userKey);
      return logic.timers.owns(key) && logic.initialize(key, state) ? [key] : [];
    });
  }

  /**
   * A failure here stalls the query whatever `onError` says. Skipping the call would lose its rows, whereas a stalled
   * query continues with exact results once the function is fixed.
   */
  function stallOnFailure<T>(events: readonly EventId[], work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw ledger.stall(` in ${code.method}`, error, events);
    }
  }

  function run(key: Row, call: () => Row[], events: readonly EventId[], watermarkMs: number | undefined): void {
    showTimes(watermarkMs);
    const rows = stallOnFailure(events, call).map((result) => joinRows(result, key));
    if (rows.length === 0 || !(policy?.isActive || givesLastRows)) return rows.forEach(emitRow);
    const held = stallOnFailure(events, () => rows.map(storableRow));
    const known = givesLastRows && lastRows.get(key);
    if (known) known.rows = held;
    else if (givesLastRows) lastRows.add(key, { key, rows: held });
    else policy!.offer(key, held);
  }

  function finish(): void {
    schedule.finish(stallOnFailure([], beginBatch));
    lastRows.forEach(({ key, rows }) => (policy?.isActive ? policy.offer(key, rows) : rows.forEach(emitRow)));
    lastRows = new KeyIndex();
    logic.expire();
    policy?.finish();
  }

  return { inputs: [push], finish };
}

/** Later steps rely on the watermark, so a row whose `eventTimeColumn` is behind it fails. */
function refusingLateRows({ columns, ordered }: StateFunctionNode, emit: Emit, context: StatefulContext): Emit {
  const column = columns.findIndex(({ eventTime }) => eventTime);
  if (column < 0) return emit;
  const whyLate = lateness(context);
  return (row) => {
    const late = whyLate(row[column]!);
    if (!late) return emit(row);
    // A Date drops microseconds, so a row from just after the watermark comes back at it. In order, any batch may have one.
    const watermarkMicros = lateWatermarkOf(context) * MICROS_PER_MILLI;
    if (ordered && row[column] === watermarkMicros) return emit(row.with(column, watermarkMicros + 1));
    const problem = `The processor gave a row whose '${columns[column]!.name}' is behind the watermark. ${late}`;
    throw evaluationFailed('EMITTING_ROWS_OLDER_THAN_WATERMARK_NOT_ALLOWED', problem);
  };
}

/** Copies a row that is held back as state, because without a schema its first value is the user's own object. */
function storableRow(row: Row): Row {
  return row.with(0, copyStorable(row[0], 'row'));
}

function storableKey(key: unknown): Row {
  refusePromise('groupByKey', key);
  return [copyStorable(key ?? null, 'The key')];
}
