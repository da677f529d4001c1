// Builds the node that groups rows: an aggregate, or a session.
import type { AggregateCall, Expr } from '../../query/expr.ts';
import type { AggregateNode, Column, PlanNode, SessionNode } from '../../query/plan.ts';
import type { Span } from '../../query/syntax.ts';
import { QueryMistake, unsupported } from '../../sql/mistakes.ts';
import { withStableInputs } from '../changelog/aggregates.ts';
import { describeAggregate } from '../describe.ts';
import { readAll, sameExprs } from '../exprs.ts';
import { columnFor, eventTimeKeyOf } from '../nodes.ts';
import { type Frame, type GroupKey, read, visibleIn } from './frame.ts';
import { expandSets } from './grouping-sets.ts';
import { isOpaque, NEEDS_SCHEMA } from './names.ts';
import { type Context, placed, type Scope, scopeOf } from './scope.ts';

export interface Key {
  readonly name: string;
  readonly expr: Expr;
}

interface Grouping {
  readonly keys: readonly Key[];
  readonly sets?: readonly (readonly number[])[] | undefined;
  readonly aggregates: readonly AggregateCall[];
  readonly at: Span | undefined;
}

interface Groups {
  readonly node: PlanNode;
  /** Its columns are in the order of the keys. */
  readonly key: GroupKey;
  readonly aggregateIndexes: readonly number[];
}

export function aggregated({ keys, sets, aggregates, at }: Grouping, scope: Scope): Groups {
  const { draft, context } = scope;
  const distinct = aggregates.filter(
    (call, index) => aggregates.findIndex((other) => sameAggregate(call, other)) === index,
  );
  const { window } = draft;
  const sessionAt = keys.findIndex(
    ({ expr }) => window?.name === 'session_window' && expr.kind === 'column' && expr.index === window.index,
  );
  if (sessionAt >= 0 && sets) throw unsupported('A session window in grouping sets', at);

  const node =
    sessionAt >= 0
      ? sessionNode(scope, keys, sessionAt, distinct)
      : aggregateNode(...inputFor(draft.node, keys, sets), distinct);
  const keyCount = node.columns.length - distinct.length;
  // A session's window comes after its other keys.
  const indexOf = (position: number): number => {
    if (sessionAt < 0 || position < sessionAt) return position;
    return position === sessionAt ? keyCount - 1 : position - 1;
  };
  return {
    node: placed(context.session.outputMode === 'changelog' ? withStableInputs(node) : node, at, context),
    key: { indexes: Array.from({ length: keyCount }, (_, position) => indexOf(position)), unique: true },
    aggregateIndexes: aggregates.map((call) => keyCount + distinct.findIndex((other) => sameAggregate(call, other))),
  };
}

/** SELECT DISTINCT: groups by every column. */
export function distinctRows(frame: Frame, at: Span | undefined, context: Context): Frame {
  if (isOpaque(frame)) throw new QueryMistake(NEEDS_SCHEMA, at);
  const attributes = visibleIn(frame);
  const indexes = [...new Set(attributes.map(({ index }) => index))];
  const keys = indexes.map((index) => ({
    name: attributes.find((it) => it.index === index)!.name,
    expr: read(frame.node, index),
  }));
  const { node, key } = aggregated({ keys, aggregates: [], at }, scopeOf(frame, context, 'DISTINCT'));
  return {
    node,
    key,
    attributes: attributes.map(({ name, qualifier, index }) => ({ name, qualifier, index: indexes.indexOf(index) })),
  };
}

function inputFor(input: PlanNode, keys: readonly Key[], sets: Grouping['sets']): [PlanNode, readonly Key[]] {
  if (!sets) return [input, keys];
  const node = expandSets(input, keys, sets);
  const appended = readAll(node.columns).slice(input.columns.length);
  return [node, appended.map((expr) => ({ name: node.columns[expr.index]!.name, expr }))];
}

function aggregateNode(input: PlanNode, keys: readonly Key[], aggregates: readonly AggregateCall[]): AggregateNode {
  const exprs = keys.map(({ expr }) => expr);
  const columns = columnsOf(input, keys, aggregates);
  const eventTimeKey = eventTimeKeyOf(exprs, input);
  const windowKey = eventTimeKey ?? columns.findIndex(({ window }) => window);
  const spec = columns[windowKey]?.window;
  return {
    kind: 'aggregate',
    input,
    keys: exprs,
    aggregates,
    eventTimeKey,
    window: spec && { key: windowKey, spec },
    columns,
  };
}

function sessionNode(
  { draft }: Scope,
  keys: readonly Key[],
  sessionAt: number,
  aggregates: readonly AggregateCall[],
): SessionNode {
  const input = draft.node;
  const [start, end] = draft.window!.definition as [Expr, Expr];
  const others = keys.toSpliced(sessionAt, 1);
  const columns = columnsOf(input, [...others, keys[sessionAt]!], aggregates);
  const watermarked = columns[others.length]!.eventTime !== undefined;
  return { kind: 'session', input, keys: others.map(({ expr }) => expr), start, end, watermarked, aggregates, columns };
}

function columnsOf(input: PlanNode, keys: readonly Key[], aggregates: readonly AggregateCall[]): Column[] {
  const inputNames = input.columns.map(({ name }) => name);
  return [
    ...keys.map(({ name, expr }) => columnFor(name, expr, input)),
    ...aggregates.map((call) => ({ name: describeAggregate(call, inputNames), type: call.type })),
  ];
}

function sameAggregate(a: AggregateCall, b: AggregateCall): boolean {
  const filterOf = ({ filter }: AggregateCall): Expr[] => (filter ? [filter] : []);
  return (
    a.name === b.name && a.distinct === b.distinct && sameExprs(a.args, b.args) && sameExprs(filterOf(a), filterOf(b))
  );
}
