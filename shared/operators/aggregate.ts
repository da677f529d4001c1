import type { AggregateNode, Slicing } from '../query/plan.ts';
import type { Row } from '../query/values.ts';
import { dueChunks, forEachDue } from '../state/due-chunks.ts';
import type { Place } from '../state/packed-records.ts';
import type { Entry } from '../state/state-table.ts';
import { Aggregation, groupEmitter, type Inputs, type States } from './aggregation.ts';
import { closingTime } from './changelog/closing.ts';
import { Revisions } from './changelog/revisions.ts';
import type { GroupChoice } from './complete/group-choice.ts';
import { EmitPolicy } from './emit-policy.ts';
import { EmptyWindows } from './empty-windows.ts';
import { rowSizer } from './event-size.ts';
import { lateness, reachedAtMs } from './event-time.ts';
import { IdleKeys } from './idle-keys.ts';
import { compileRow, type Emit, type Operator, type StatefulContext, watermarkTimer } from './operator.ts';
import { PackedStates } from './packed-states.ts';
import { SlicedWindows } from './sliced-windows.ts';

/**
 * Groups rows by key. State: one entry for each group, due when the watermark reaches its event time.
 *
 * Append mode emits a group once, when it is due. Update mode emits every group that the batch touched, and drops those
 * that are due. Complete mode emits all groups, or those that its `choice` needs, never closes one, and treats no row as late. Changelog mode is like
 * update mode, but retracts a group's last row first, and retracts the row of a key that expires.
 *
 * A sliding window may also have events in slices, which it shares with its neighbours. It then needs no group. If it
 * has both, as after an upgrade or a change of the query, its result merges the two.
 */
export function aggregate(
  node: AggregateNode,
  emit: Emit,
  context: StatefulContext,
  slicing?: Slicing,
  choice?: GroupChoice,
): Operator {
  const { batch, ledger, query } = context;
  const timeAt = query.outputMode === 'complete' ? undefined : node.eventTimeKey;
  const keyOf = compileRow(node.keys, batch);
  const aggregation = new Aggregation(node.aggregates, batch);
  const keyBytes = rowSizer(node.keys);
  const states = new PackedStates(aggregation);
  const whyLate = lateness(context);
  const groups = context.table({
    name: 'groups',
    codec: states,
    windowAt: node.window?.key,
    timer: watermarkTimer(context),
  });
  const slices = slicing && new SlicedWindows(node, slicing, context);
  // A complete result holds every window anyway, and a partition that owns windows must hold only its own.
  const keepsOnlyGroups = query.outputMode === 'complete' || slices?.isSplitByWindow;
  const idleKeys = timeAt === undefined && !node.window ? IdleKeys.of(groups, context) : undefined;
  const emptyWindows = query.emptyWindows ? EmptyWindows.of(node, context) : undefined;

  const emitRow = ledger.guard(node, emit);
  // Only window keys are sure to close. A plain timestamp key may be null, and no watermark reaches null.
  const keysClose = timeAt !== undefined && timeAt === node.window?.key;
  const policy = query.outputMode === 'update' ? new EmitPolicy(emitRow, context, keysClose) : undefined;
  const revisions = node.changing && new Revisions(node, emit, context, node.window?.key);
  const closesAtMs = closingTime(node.changing?.finalAfterMs ?? []);
  const emitsUpdates = query.outputMode === 'update' || revisions !== undefined;
  const emitGroup = groupEmitter(
    aggregation,
    (key, error) => {
      revisions?.replace(key, []);
      ledger.failRow(node, key, error);
    },
    (key, row) => {
      if (revisions) revisions.replace(key, [row], closesAtMs(key));
      else if (policy?.isActive) policy.offer(key, [row]);
      else emitRow(row);
    },
  );
  const statesOf = (key: Row, group: Entry<Place> | undefined): States => {
    const own = group && states.read(group.value);
    return slices ? slices.statesOf(key, own) : own!;
  };
  const emitEntry = (group: Entry<Place>): void => emitGroup(group.key, statesOf(group.key, group));
  const emitWindow = (key: Row): void => emitGroup(key, statesOf(key, groups.find(key)));

  const take = ledger.intake((key, inputs: Inputs) => {
    idleKeys?.see(key);
    const group = groups.find(key) ?? open(key);
    states.add(group.value, inputs);
    groups.mark(group);
    emptyWindows?.see(key);
  });

  const push: Emit = (row) => {
    const key = keyOf(row);
    const late = timeAt !== undefined && whyLate(key[timeAt]!);
    if (late) return ledger.late(late, groups.owns(key));
    const inputs = aggregation.inputsOf(row);
    take(groups.owns(key), key, inputs, keyBytes(key) + aggregation.inputBytes(inputs));
  };

  /** Takes rows that hold the number of their slice in place of a window. */
  function pushToSlices(sliced: SlicedWindows): Emit {
    const takeSlice = ledger.intake((key, inputs: Inputs) => {
      sliced.add(key, inputs);
      emptyWindows?.see(...sliced.groupsOf(key));
    });
    return (row) => {
      const key = keyOf(row);
      const lastGroup = sliced.lastGroupOf(key);
      const late = timeAt !== undefined && whyLate(lastGroup[timeAt]!);
      if (late) return ledger.late(late, groups.owns(lastGroup));
      const inputs = aggregation.inputsOf(row);
      takeSlice(
        sliced.isSplitByWindow || groups.owns(key),
        key,
        inputs,
        keyBytes(key) + aggregation.inputBytes(inputs),
      );
    };
  }

  function open(key: Row): Entry<Place> {
    const group = groups.insert(key, states.open());
    if (timeAt !== undefined) groups.schedule(group, reachedAtMs(key[timeAt]!));
    return group;
  }

  function drop(group: Entry<Place>): void {
    policy?.release(group.key);
    groups.remove(group);
  }

  function expire(group: Entry<Place>): void {
    revisions?.replace(group.key, []);
    drop(group);
  }

  function moveSlicesToGroups(): void {
    slices?.drain((key) => {
      if (!groups.owns(key)) return;
      const group = groups.find(key) ?? open(key);
      states.write(group.value, statesOf(key, group));
      groups.mark(group);
    });
  }

  function close(key: Row, group: Entry<Place> | undefined): void {
    if (query.outputMode === 'append') emitGroup(key, statesOf(key, group));
    if (group) drop(group);
    else policy?.release(key);
  }

  /** A window that has both slices and a group closes with its slices, so that it closes once. */
  function closeDue(): void {
    for (const keys of dueChunks((most) => slices?.takeClosing(most) ?? [])) {
      for (const key of keys) close(key, groups.find(key));
    }
    forEachDue(groups, (group) => close(group.key, group));
    slices?.dropExpired();
  }

  function finish(): void {
    slices?.settle(emitsUpdates && !keepsOnlyGroups ? emitWindow : undefined);
    if (keepsOnlyGroups) moveSlicesToGroups();
    const updated = groups.takeMarked();
    if (emitsUpdates) groups.visit(updated, emitEntry);
    emptyWindows?.adopt((visit) => {
      groups.forEach(({ key }) => visit(key));
      slices?.forEachRun(visit);
    });
    closeDue();
    emptyWindows?.close((key) => emitRow(aggregation.resultRow(key, aggregation.initial())));
    const expired: Entry<Place>[] = [];
    idleKeys?.expire((group) => {
      expired.push(group);
      expire(group);
    });
    if (query.outputMode === 'complete') emitComplete(updated, expired);
    if (node.keys.length === 0) emitKeyless(updated.length > 0);
    policy?.finish();
    revisions?.forgetClosed();
  }

  function emitComplete(...changed: (readonly Entry<Place>[])[]): void {
    const chosen = choice?.choose(
      {
        size: groups.size,
        has: (key) => groups.find(key) !== undefined,
        rowOf: (key) => aggregation.resultRow(key, statesOf(key, groups.find(key))),
        forEachKey: (visit) => groups.forEach(({ key }) => visit(key)),
      },
      changed.flat().map(({ key }) => key),
    );
    if (chosen) chosen.forEach(emitWindow);
    else groups.forEach(emitEntry);
  }

  /** An aggregate without keys emits its one row in every batch, even before the first event. */
  function emitKeyless(wasUpdated: boolean): void {
    const group = groups.find([]);
    const isStillDue = query.outputMode === 'complete' || revisions ? !group : !wasUpdated && !query.emit;
    if (isStillDue) emitGroup([], group ? states.read(group.value) : aggregation.initial());
  }

  /** When a single partition is split by window, each new partition makes its own windows from all of the slices. */
  function inherit(): void {
    choice?.discard();
    if (!keepsOnlyGroups) return;
    moveSlicesToGroups();
    groups.takeMarked();
  }

  return { inputs: [slices && slicing.source ? pushToSlices(slices) : push], finish, inherit };
}
