// OVER: finds the partition and the order, and appends the function's column to a step that has them.
import type { ColumnExpr, Expr, SortKey } from '../../query/expr.ts';
import { looksAhead, type OverFunction } from '../../query/over.ts';
import { type Column, isStreaming, nodesOf, type OrderedTime, type OverNode, type RankNode } from '../../query/plan.ts';
import type { Call, Over } from '../../query/syntax.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { columnsIn, sameExpr, sameExprs } from '../exprs.ts';
import { eventTimeKeyOf, isStreamingAggregate } from '../nodes.ts';
import { exprsOf, longestWaitMs } from '../over.ts';
import { bindOrderings } from './clauses.ts';
import { columnName } from './column-names.ts';
import {
  columnHolding,
  orderedTime,
  timeWithinWindow,
  wholeWindow,
  withOnlyEventTime,
  withoutEventTime,
} from './event-time-columns.ts';
import { read } from './frame.ts';
import { resolved } from './named-windows.ts';
import { bindOverFunction, typeOf } from './over-function.ts';
import { bind, placed, type Scope, type Session } from './scope.ts';

type Ranking = RankNode['functions'][number];

/** What all the functions of one step share. */
type Specification = Pick<OverNode, 'input' | 'keys' | 'order' | 'eventTimeKey' | 'time'>;

type Ordering = Pick<OverNode, 'keys' | 'order'>;

export const isRanking = (name: string): name is Ranking => /^(?:row_number|rank|dense_rank)$/.test(name);

export function bindOver(call: Call, written: Over, outside: Scope): Expr {
  const { name, at } = call;
  if (!outside.overs) {
    const advice = 'Select it in a subquery, or filter with QUALIFY.';
    throw new QueryMistake(`${name} cannot be used in ${outside.clause}. ${advice}`, at);
  }
  const early = outside.draft.boundEarly.get(call);
  if (early) return early;
  const over = resolved(written, call, outside.overs);
  const scope = { ...outside, clause: 'OVER', overs: undefined };
  const { draft, context } = scope;
  const keys = partitionKeys(over, call, scope);
  const order = bindOrderings(over.orderBy, scope);
  const bound = bindOverFunction(call, over.frame, order, scope);
  const input = draft.node;

  // A result that changes is worked out again. Only final rows wait for the watermark.
  const { outputMode } = context.session;
  const changes =
    outputMode === 'changelog' || (outputMode === 'complete' && nodesOf(input).some(isStreamingAggregate));
  const waits = isStreaming(input) && !changes;
  const windowKey = outputMode === 'complete' ? undefined : eventTimeKeyOf(keys, input);
  // After a `lead`, the time is no event time any more, but its own step can still take further functions.
  const earlier = input.kind === 'over' && canJoin(input, { keys, order }, bound) ? input : undefined;
  const time = earlier ? earlier.time : waits ? timeFor(bound, { input, keys, order }, windowKey) : undefined;
  const specification = { input, keys, order, eventTimeKey: time ? undefined : windowKey, time };
  const added = { name, type: typeOf(bound) };
  const node =
    isRanking(name) && !time
      ? ranked(specification, name, added)
      : applied(specification, earlier, bound, added, context.session);
  draft.node = placed(node, at, context);

  const index = draft.width - 1;
  if (isRanking(name) && draft.key.indexes.length === 0) {
    const startsAgain = time !== undefined && context.session.forgetsIdleKeys;
    draft.key = { indexes: [...keys.map((key) => key.index), index], unique: name === 'row_number' && !startsAgain };
  } else if (
    context.session.outputMode === 'changelog' &&
    isStreaming(input) &&
    draft.key.indexes.length === 0 &&
    !draft.key.unique
  ) {
    // The results can then be read by partition, and the state can be split by it.
    const columns = [...keys, ...order.map(({ expr }) => expr)].filter((expr) => expr.kind === 'column');
    draft.key = { indexes: [...new Set(columns.map((column) => column.index))], unique: false };
  }
  return read(node, index);
}

/** Within a window, rows need not wait for its end, unless they are ranked or look ahead. */
function timeFor(
  call: OverFunction,
  { input, keys, order }: Specification,
  windowKey?: number,
): OrderedTime | undefined {
  if (windowKey === undefined) return orderedTime(order, keys, input);
  return call.kind === 'ranking' || looksAhead(call) ? undefined : timeWithinWindow(order, keys, windowKey, input);
}

function partitionKeys({ partitionBy }: Over, { at }: Call, scope: Scope): ColumnExpr[] {
  const { draft } = scope;
  const indexes = partitionBy.map((key) => {
    const expr = bind(key, scope);
    const shared = draft.node.kind === 'over' ? columnHolding(expr, draft.node) : undefined;
    return shared ?? draft.hold(expr, columnName(key, scope));
  });
  if (draft.window?.name === 'session_window' && indexes.includes(draft.window.index)) {
    throw new QueryMistake('Only GROUP BY merges events into sessions, so events cannot be ranked within one.', at);
  }
  const distinct = new Set(indexes.map((index) => wholeWindow(index, draft.node) ?? index));
  return [...distinct].map((index) => read(draft.node, index));
}

function ranked(specification: Specification, name: Ranking, added: Column): RankNode {
  const { input, keys, order, eventTimeKey } = specification;
  const columns = [...passedColumns(specification), added];
  return input.kind === 'rank' && isAlike(input, specification)
    ? { ...input, functions: [...input.functions, name], columns }
    : { kind: 'rank', input, keys, eventTimeKey, order, functions: [name], columns };
}

function applied(
  specification: Specification,
  earlier: OverNode | undefined,
  call: OverFunction,
  added: Column,
  session: Session,
): OverNode {
  const { input } = specification;
  const step = earlier ?? { ...specification, functions: [] };
  const functions = [...step.functions, call];
  const waitMs = step.time ? longestWaitMs({ ...step, functions }, session.stateTtlMs) : 0;
  const passed = waitMs < Infinity ? passedColumns(specification) : input.columns.map(withoutEventTime);
  return { ...step, kind: 'over', functions, outputLagMs: waitMs < Infinity ? waitMs : 0, columns: [...passed, added] };
}

/** Rows wait in the step for one of their times, so by any other they would be late afterwards. */
function passedColumns({ input, keys, eventTimeKey, time }: Specification): readonly Column[] {
  const windowKey = eventTimeKey ?? time?.windowKey;
  const window = windowKey === undefined ? undefined : (keys[windowKey] as ColumnExpr).index;
  if (!time && window === undefined) return input.columns;
  const passed = withOnlyEventTime(time?.column, input);
  return window === undefined ? passed : passed.with(window, input.columns[window]!);
}

function canJoin(node: OverNode, ordering: Ordering, call: OverFunction): boolean {
  const reads = exprsOf(call).flatMap(columnsIn);
  if (node.time?.windowKey !== undefined && looksAhead(call)) return false;
  return isAlike(node, ordering) && reads.every((index) => index < node.input.columns.length);
}

function isAlike(node: Ordering, { keys, order }: Ordering): boolean {
  const sortsAlike = ({ expr, descending, nullsFirst }: SortKey, index: number): boolean => {
    const other = order[index]!;
    return sameExpr(expr, other.expr) && descending === other.descending && nullsFirst === other.nullsFirst;
  };
  return sameExprs(node.keys, keys) && node.order.length === order.length && node.order.every(sortsAlike);
}
