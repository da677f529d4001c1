import { compile } from '../expressions/compile.ts';
import type { SessionNode } from '../query/plan.ts';
import type { Long, Row, Value } from '../query/values.ts';
import { listCodec, type ListItem, UNSAVED } from '../state/list-codec.ts';
import type { Entry, EntryCodec } from '../state/state-table.ts';
import { Aggregation, groupEmitter, type Inputs, type States } from './aggregation.ts';
import { lateness, reachedAtMs } from './event-time.ts';
import { compileRow, type Emit, joinRows, type Operator, type StatefulContext, watermarkTimer } from './operator.ts';
import { noTimeReason } from './window.ts';

interface Session extends ListItem {
  readonly start: Long;
  end: Long;
  states: States;
}

/** An event of this batch, which has yet to join a session. */
interface Arrival {
  readonly start: Long;
  readonly end: Long;
  readonly inputs: Inputs;
}

/** A key's sessions, earliest first. While a batch runs, its arrivals stand after them. */
type Spans = (Session | Arrival)[];

/**
 * Session windows. State: for each key, its sessions, due when the watermark reaches the first one's end.
 *
 * Events join their sessions at the end of the batch, in order of time as in Spark, so `first` and `collect_list`
 * see them in that order. Append mode gives a session when it is due; complete mode gives them all.
 */
export function session(node: SessionNode, emit: Emit, context: StatefulContext): Operator {
  const { batch, ledger, query } = context;
  const keyOf = compileRow(node.keys, batch);
  const startOf = compile(node.start, batch);
  const endOf = compile(node.end, batch);
  const aggregation = new Aggregation(node.aggregates, batch);
  const whyLate = lateness(context);
  const noTime = noTimeReason(node.start, node.input.columns);
  const closes = query.outputMode === 'append';
  const keys = context.table({
    name: 'sessions',
    codec: listCodec(sessionCodec(aggregation)),
    timer: watermarkTimer(context),
  });
  const emitRow = ledger.guard(node, emit);
  const emitGroup = groupEmitter(
    aggregation,
    (key, error) => ledger.failRow(node, key, error),
    (_key, row) => emitRow(row),
  );
  const emitSession = (key: Row, { start, end, states }: Session): void =>
    emitGroup(joinRows(key, [[start, end]]), states);

  const push: Emit = (row) => {
    const start = startOf(row) as Long | null;
    if (start === null) return ledger.reject(noTime);
    const end = endOf(row) as Long | null;
    if (end === null || end <= start) return ledger.reject('Its session gap is null, zero or negative.');
    const key = keyOf(row);
    const late = node.watermarked && whyLate([start, end]);
    if (late) return ledger.late(late, keys.owns(key));
    const inputs = aggregation.inputsOf(row);
    if (!ledger.count(keys.owns(key))) return;
    const entry = keys.find(key) ?? keys.insert(key, []);
    (entry.value as Spans).push({ start, end, inputs });
    keys.mark(entry);
  };

  function keep(entry: Entry<Session[]>, sessions: Session[]): void {
    const first = sessions[0];
    if (!first) return keys.remove(entry);
    entry.value = sessions;
    keys.touch(entry, sessions.length);
    if (closes) keys.schedule(entry, reachedAtMs(first.end));
  }

  function finish(): void {
    for (const entry of keys.takeMarked()) keep(entry, mergeSpans(entry.value, aggregation));
    for (const entry of keys.takeDue()) {
      const open = entry.value.filter(({ end }) => !keys.isDue(reachedAtMs(end)));
      for (const closed of entry.value.slice(0, entry.value.length - open.length)) emitSession(entry.key, closed);
      keep(entry, open);
    }
    if (!closes) keys.forEach(({ key, value }) => value.forEach((each) => emitSession(key, each)));
  }

  return { inputs: [push], finish };
}

function mergeSpans(spans: Spans, aggregation: Aggregation): Session[] {
  // The sort is stable, so a stored session goes before an event that starts with it.
  if (spans.some((span, index) => index > 0 && span.start < spans[index - 1]!.start)) {
    spans.sort((a, b) => (a.start < b.start ? -1 : a.start > b.start ? 1 : 0));
  }
  const sessions: Session[] = [];
  let current: Session | undefined;
  for (const span of spans) {
    if (!current || span.start > current.end) {
      const { start, end } = span;
      current =
        'states' in span ? span : { start, end, states: aggregation.initial(), savedAt: UNSAVED, changed: false };
      sessions.push(current);
    }
    if (span === current) continue;
    if ('states' in span) {
      current.states = aggregation.merge(current.states, span.states);
      current.savedAt = UNSAVED;
    } else {
      aggregation.add(current.states, span.inputs);
      current.changed = true;
    }
    if (span.end > current.end) current.end = span.end;
  }
  // A list that was pushed to has room to spare, and there may be millions of them.
  return sessions.slice();
}

function sessionCodec(aggregation: Aggregation): EntryCodec<Session> {
  return {
    save: ({ start, end, states }, whole) => [start, end, aggregation.save(states, whole)],
    load(saved, previous) {
      const [start, end, states] = saved as [Long, Long, Value];
      return { start, end, states: aggregation.load(states, previous?.states), savedAt: UNSAVED, changed: false };
    },
  };
}
