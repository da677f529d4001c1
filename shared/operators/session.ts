import { compile } from '../expressions/compile.ts';
import type { SessionNode } from '../query/plan.ts';
import type { Long, Row, Value } from '../query/values.ts';
import { append, listCodec, type ListItem, UNSAVED } from '../state/list-codec.ts';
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
 * see them in that order. Where no aggregate minds the order, most join at once. Append mode gives a session when it
 * is due; complete mode gives them all.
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
    const last = (entry.value as Spans).at(-1);
    if (aggregation.ignoresOrder && (!last || ('states' in last && last.start <= start))) {
      keep(entry, extend(entry.value, { start, end, inputs }, aggregation));
    } else {
      (entry.value as Spans).push({ start, end, inputs });
      keys.mark(entry);
    }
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
      const { key, value: sessions } = entry;
      let closed = 0;
      while (closed < sessions.length && keys.isDue(reachedAtMs(sessions[closed]!.end))) {
        emitSession(key, sessions[closed++]!);
      }
      keep(entry, sessions.slice(closed));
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
  return spans.reduce<Session[]>((sessions, span) => extend(sessions, span, aggregation), []);
}

/** Adds a span that starts no earlier than the last session. */
function extend(sessions: Session[], span: Session | Arrival, aggregation: Aggregation): Session[] {
  const last = sessions.at(-1);
  if (!last || span.start > last.end) return append(sessions, 'states' in span ? span : open(span, aggregation));
  if ('states' in span) {
    last.states = aggregation.merge(last.states, span.states);
    last.savedAt = UNSAVED;
  } else {
    aggregation.add(last.states, span.inputs);
    last.changed = true;
  }
  if (span.end > last.end) last.end = span.end;
  return sessions;
}

function open({ start, end, inputs }: Arrival, aggregation: Aggregation): Session {
  const states = aggregation.initial();
  aggregation.add(states, inputs);
  return { start, end, states, savedAt: UNSAVED, changed: false };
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
