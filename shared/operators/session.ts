import { compile } from '../expressions/compile.ts';
import type { SessionNode } from '../query/plan.ts';
import type { Long, Row } from '../query/values.ts';
import { forEachDue } from '../state/due-chunks.ts';
import { EMPTY, type List } from '../state/packed-lists.ts';
import type { Place } from '../state/packed-records.ts';
import type { Entry } from '../state/state-table.ts';
import { Aggregation, groupEmitter } from './aggregation.ts';
import { SessionRevisions } from './changelog/session-revisions.ts';
import { rowSizer } from './event-size.ts';
import { lateness, reachedAtMs } from './event-time.ts';
import { compileRow, type Emit, joinRows, type Operator, type StatefulContext, watermarkTimer } from './operator.ts';
import { type Arrival, SessionLists } from './session-lists.ts';
import { noTimeReason } from './window.ts';

/**
 * Session windows. State: for each key, its sessions, due when the watermark reaches the first one's end.
 *
 * Events join their sessions at the end of the batch, in order of time as in Spark, so `first` and `collect_list` see
 * them in that order. If no aggregate depends on order, most events join at once. Append mode emits a session when it
 * is due, and complete mode emits them all. Changelog mode revises the sessions that the batch's events fell in.
 */
export function session(node: SessionNode, emit: Emit, context: StatefulContext): Operator {
  const { batch, ledger, query } = context;
  const keyOf = compileRow(node.keys, batch);
  const startOf = compile(node.start, batch);
  const endOf = compile(node.end, batch);
  const aggregation = new Aggregation(node.aggregates, batch);
  const keyBytes = rowSizer(node.keys);
  const whyLate = lateness(context);
  const noTime = noTimeReason(node.start, node.input.columns);
  const revisions = node.changing && new SessionRevisions(node, emit, context);
  const closes = revisions ? node.watermarked : query.outputMode === 'append';
  const sessions = new SessionLists(aggregation);
  const { lists } = sessions;
  const keys = context.table({ name: 'sessions', codec: lists, timer: watermarkTimer(context) });
  const waiting = new Map<Entry<List>, Arrival[]>();
  /** In changelog mode, the time of each key's earliest event in this batch. */
  const changedFrom = new Map<Entry<List>, Long>();
  const emitRow = ledger.guard(node, emit);
  const emitGroup = groupEmitter(
    aggregation,
    (group, error) => {
      revisions?.replace(group, []);
      ledger.failRow(node, group, error);
    },
    (group, row) => (revisions ? revisions.replace(group, [row]) : emitRow(row)),
  );
  const emitSession = (key: Row, each: Place): void =>
    emitGroup(joinRows(key, [[sessions.startOf(each), sessions.endOf(each)]]), sessions.statesOf(each));

  const take = ledger.intake((key, arrival: Arrival) => arrive(keys.find(key) ?? keys.insert(key, EMPTY), arrival));

  const push: Emit = (row) => {
    const start = startOf(row) as Long | null;
    if (start === null) return ledger.reject(noTime);
    const end = endOf(row) as Long | null;
    if (end === null || end <= start) return ledger.reject('Its session gap is null, zero or negative.');
    const key = keyOf(row);
    const late = node.watermarked && (whyLate([start, end]) ?? revisions?.whyLate(key, start));
    if (late) return ledger.late(late, keys.owns(key));
    const inputs = aggregation.inputsOf(row);
    take(keys.owns(key), key, { start, end, inputs }, keyBytes(key) + aggregation.inputBytes(inputs));
  };

  function arrive(entry: Entry<List>, arrival: Arrival): void {
    const last = entry.value;
    if (revisions && arrival.start < (changedFrom.get(entry) ?? Infinity)) changedFrom.set(entry, arrival.start);
    if (!aggregation.ignoresOrder || (last !== EMPTY && arrival.start < sessions.startOf(last))) {
      const others = waiting.get(entry);
      if (others) others.push(arrival);
      else waiting.set(entry, [arrival]);
      return;
    }
    entry.value = sessions.extend(last, arrival);
    const count = last === EMPTY ? 1 : entry.rows + (entry.value === last ? 0 : 1);
    keys.touch(entry, count);
    if (count === 1) schedule(entry, entry.value);
  }

  function schedule(entry: Entry<List>, first: Place): void {
    if (closes) keys.schedule(entry, reachedAtMs(sessions.endOf(first)));
  }

  function keep(entry: Entry<List>, kept: readonly Place[]): void {
    entry.value = lists.link(kept);
    if (kept.length === 0) return keys.remove(entry);
    keys.touch(entry, kept.length);
    schedule(entry, kept[0]!);
  }

  function closeDue(entry: Entry<List>): void {
    const staysOpen = (each: Place): boolean => {
      if (!keys.isDue(reachedAtMs(sessions.endOf(each)))) return true;
      if (revisions) revisions.close(entry.key, sessions.endOf(each));
      else emitSession(entry.key, each);
      return false;
    };
    keep(entry, lists.sift(entry.value, staysOpen));
  }

  function merge(entry: Entry<List>, arrivals: readonly Arrival[]): void {
    const startsOf = (): Long[] => lists.itemsOf(entry.value).map((each) => sessions.startOf(each));
    const before = revisions && new Set(startsOf());
    keep(entry, lists.itemsOf(sessions.merge(entry.value, arrivals)));
    if (!before) return;
    for (const start of startsOf()) before.delete(start);
    for (const start of before) revisions.retract(entry.key, start);
  }

  function finish(): void {
    for (const [entry, arrivals] of waiting) merge(entry, arrivals);
    waiting.clear();
    for (const [{ key, value }, from] of changedFrom) {
      for (const each of lists.itemsOf(value)) if (sessions.endOf(each) >= from) emitSession(key, each);
    }
    changedFrom.clear();
    forEachDue(keys, closeDue);
    if (revisions) return revisions.finish();
    if (!closes) keys.forEach(({ key, value }) => lists.itemsOf(value).forEach((each) => emitSession(key, each)));
  }

  return { inputs: [push], finish };
}
