import { copyStorable } from '../codec/storable.ts';
import { evaluationFailed } from '../query/errors.ts';
import type { EventId } from '../query/message.ts';
import type { StateFunctionNode } from '../query/plan.ts';
import type { Row } from '../query/values.ts';
import { KeyIndex } from '../state/key-index.ts';
import { EmitPolicy } from './emit-policy.ts';
import { rowSizer } from './event-size.ts';
import { lateness } from './event-time.ts';
import { type Emit, joinRows, type Operator, type StatefulContext } from './operator.ts';
import { groupLogic } from './state-functions/group-logic.ts';
import type { Times } from './state-functions/logic.ts';
import { processorLogic } from './state-functions/processor-logic.ts';
import { refusePromise, rowReader } from './user-rows.ts';

/** A key's rows in one batch. */
interface Group {
  readonly key: Row;
  readonly rows: never[];
  readonly events: EventId[];
}

/**
 * The steps in which user code keeps state by key. The state is the `Logic`'s. Each key with rows gets one call at the
 * end of the batch; then come the timers that are due, and then state expires.
 */
export function stateFunction(node: StateFunctionNode, emit: Emit, context: StatefulContext): Operator {
  const { batch, ledger, lagMs } = context;
  const toUser = rowReader(node.input.columns, node.visible);
  const rowBytes = rowSizer(node.input.columns);
  const whyLate = lateness(context);
  const times: Times = {
    get processingTimeMs() {
      return batch.processingTimeMs;
    },
    get watermarkMs() {
      return lagMs === undefined ? undefined : Math.max(0, batch.watermarkMs - lagMs);
    },
  };
  const logic =
    node.code.method === 'transformWithState'
      ? processorLogic(node, node.code, context, times)
      : groupLogic(node, node.code, context, times);
  const emitRow = ledger.guard(node, refusingLateRows(node, emit, context));
  const policy = node.outputMode === 'update' ? new EmitPolicy(emitRow, context, false) : undefined;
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

  const push: Emit = (row) => {
    const userRow = toUser(row);
    const key = storableKey(node.keyOf(userRow));
    const late = node.eventTime !== undefined && whyLate(row[node.eventTime]!);
    if (late) return ledger.late(late, logic.owns(key));
    take(logic.owns(key), key, userRow, rowBytes(row));
  };

  function beginBatch(): void {
    logic.beginBatch?.();
    for (const [userKey, state] of batch.batchId === 0 ? node.initialState : []) {
      const key = storableKey(userKey);
      if (logic.owns(key) && logic.initialize(key, state)) groupOf(key);
    }
  }

  /**
   * A failure here stalls the query whatever `onError` says. Skipping the call would lose its rows, whereas a stalled
   * query continues with exact results once the function is fixed.
   */
  function stallOnFailure<T>(events: readonly EventId[], work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw ledger.stall(` in ${node.code.method}`, error, events);
    }
  }

  function run(key: Row, call: () => Row[], events: readonly EventId[] = []): void {
    const rows = stallOnFailure(events, call).map((result) => joinRows(result, key));
    if (!policy?.isActive || rows.length === 0) return rows.forEach(emitRow);
    const held = stallOnFailure(events, () => rows.map(storableRow));
    policy.offer(key, held);
  }

  function finish(): void {
    stallOnFailure([], beginBatch);
    groups.forEach(({ key, rows, events }) => run(key, () => logic.call(key, rows), events));
    groups = new KeyIndex();
    logic.fireTimers(run);
    logic.expire();
    policy?.finish();
  }

  return { inputs: [push], finish };
}

/** Later steps rely on the watermark, so a row whose `eventTimeColumn` is behind it fails. */
function refusingLateRows({ columns }: StateFunctionNode, emit: Emit, context: StatefulContext): Emit {
  const column = columns.findIndex(({ eventTime }) => eventTime);
  if (column < 0) return emit;
  const whyLate = lateness(context);
  return (row) => {
    const late = whyLate(row[column]!);
    if (!late) return emit(row);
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
