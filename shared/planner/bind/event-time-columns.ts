// Tells which columns follow an event time, through the steps that only append columns.
import type { Expr, SortKey } from '../../query/expr.ts';
import type { Column, OrderedTime, PlanNode } from '../../query/plan.ts';
import { columnsIn, isVolatile, sameExpr, shift } from '../exprs.ts';
import { isWindow } from '../nodes.ts';
import { read } from './frame.ts';
import { offsetOf } from './time-offsets.ts';

const HOUR_MS = 3_600_000;

/** How much two calendar windows can differ in length, with a change of the clocks. */
const UNEVENNESS_MS = { day: 4 * HOUR_MS, week: 4 * HOUR_MS, month: 76 * HOUR_MS };

/** The step that made a column, the column's position there, and how far its columns have moved since. */
function makerOf(index: number, node: PlanNode, moved: number = 0): { node: PlanNode; index: number; moved: number } {
  switch (node.kind) {
    case 'filter':
    case 'generate':
    case 'rank':
    case 'over':
    case 'window':
    case 'deduplicate':
      return index < node.input.columns.length ? makerOf(index, node.input, moved) : { node, index, moved };
    case 'tableJoin':
    case 'asOfJoin':
    case 'streamJoin': {
      const width = node.left.columns.length;
      return index < width ? makerOf(index, node.left, moved) : makerOf(index - width, node.right, moved + width);
    }
    case 'project': {
      const expr = node.exprs[index];
      const isPassedOn = expr?.kind === 'column' && expr.index === index;
      return isPassedOn ? makerOf(index, node.input, moved) : { node, index, moved };
    }
    default:
      return { node, index, moved };
  }
}

/** The expression that computed a column, if the columns that it read are still there. */
function definitionOf(index: number, node: PlanNode): Expr | undefined {
  const { node: maker, index: place, moved } = makerOf(index, node);
  if (maker.kind !== 'project') return undefined;
  const expr = maker.exprs[place]!;
  const isKept = (column: number): boolean => sameExpr(maker.exprs[column] ?? expr, read(maker.input, column));
  return columnsIn(expr).every(isKept) ? shift(expr, moved) : undefined;
}

/** A column in which the node already has the expression's value. */
export function columnHolding(expr: Expr, node: PlanNode): number | undefined {
  if (expr.kind === 'column' || isVolatile(expr)) return undefined;
  return [...node.columns.keys()].find((index) => sameExpr(definitionOf(index, node) ?? read(node, index), expr));
}

/** Where the expression is the start, the end or the time of a window: the window's column, and which it is. */
function windowPartOf(expr: Expr | undefined, node: PlanNode): { column: number; isStart: boolean } | undefined {
  if (expr?.kind === 'column') return windowPartOf(computed(expr.index, node), node);
  if (expr?.kind !== 'call' || (expr.name !== 'get_field' && expr.name !== 'window_time')) return undefined;
  const [window, field] = expr.args;
  if (window?.kind !== 'column' || !isWindow(window.type)) return undefined;
  return { column: window.index, isStart: field?.kind === 'literal' && field.value === 0 };
}

function computed(index: number, node: PlanNode): Expr | undefined {
  const expr = definitionOf(index, node);
  return expr?.kind === 'call' ? expr : undefined;
}

/** The start or the end of a window tells the window, which the watermark can close. Gives the window's column. */
export function wholeWindow(index: number, node: PlanNode): number | undefined {
  const expr = computed(index, node);
  const window = expr?.kind === 'call' && expr.name === 'get_field' ? expr.args[0] : undefined;
  return window?.kind === 'column' && node.columns[window.index]?.window ? window.index : undefined;
}

/** The column itself, or the window that it is a part of. */
function timeColumnOf(index: number, node: PlanNode): number {
  const window = windowPartOf(read(node, index), node)?.column;
  return window !== undefined && node.columns[window]!.eventTime ? window : index;
}

export const withoutEventTime = (column: Column): Column => ({ ...column, eventTime: undefined });

/** The node's columns after its rows have waited for one of their times. By any other time they would be late. */
export function withOnlyEventTime(awaited: number | undefined, node: PlanNode): Column[] {
  return node.columns.map((column, index) =>
    timeColumnOf(index, node) === awaited ? column : withoutEventTime(column),
  );
}

/** Where a timestamp is at a fixed distance from an event time: that column, and the distance. */
export function eventTimeBehind(expr: Expr, node: PlanNode): { column: number; offsetMicros: number } | undefined {
  if (expr.type.kind !== 'timestamp') return undefined;
  const { base, micros } = offsetOf(expr);
  const part = windowPartOf(base, node);
  const { eventTime, window } = node.columns[part?.column ?? -1] ?? {};
  if (part && eventTime) {
    if (!part.isStart) return { column: part.column, offsetMicros: micros };
    return window?.kind === 'fixed' ? { column: part.column, offsetMicros: micros - window.durationMicros } : undefined;
  }
  return base.kind === 'column' && node.columns[base.index]!.eventTime
    ? { column: base.index, offsetMicros: micros }
    : undefined;
}

/** The event time that rises with this order, within each partition, if there is one. */
export function orderedTime(
  [first]: readonly SortKey[],
  keys: readonly Expr[],
  node: PlanNode,
): OrderedTime | undefined {
  if (!first || first.descending) return undefined;
  const { expr } = first;
  const part = windowPartOf(expr, node);
  const isOfWindow = part !== undefined && node.columns[part.column]!.eventTime !== undefined;
  const column = isOfWindow ? part.column : expr.kind === 'column' ? expr.index : -1;
  const { eventTime, window, type } = node.columns[column] ?? {};
  if (!eventTime) return undefined;
  // The watermark reaches a window at its end, so only an order by its start needs more thought.
  const isByStart = isOfWindow ? part.isStart : isWindow(type!);
  if (!isByStart || window?.kind === 'fixed') return { column, slackMs: 0 };
  if (window) return { column, slackMs: UNEVENNESS_MS[window.unit] };
  return areSessionsApart(column, keys, node) ? { column, slackMs: Infinity } : undefined;
}

/** As `orderedTime`, where the key at `windowKey` is a window that was made of the time in the order. */
export function timeWithinWindow(
  order: readonly SortKey[],
  keys: readonly Expr[],
  windowKey: number,
  node: PlanNode,
): OrderedTime | undefined {
  const time = orderedTime(order, keys, node);
  const key = keys[windowKey]!;
  if (!time || key.kind !== 'column') return undefined;
  const { node: maker, moved } = makerOf(key.index, node);
  const isMadeOfTime = maker.kind === 'window' && sameExpr(shift(maker.time, moved), read(node, time.column));
  return isMadeOfTime ? { ...time, windowKey } : undefined;
}

/** The sessions of one group do not overlap, so they start in the order in which they end. */
function areSessionsApart(column: number, keys: readonly Expr[], node: PlanNode): boolean {
  const { node: maker } = makerOf(column, node);
  if (maker.kind !== 'session') return false;
  const origins = keys.flatMap((key) => (key.kind === 'column' ? [makerOf(key.index, node)] : []));
  return maker.keys.every((_, position) => origins.some((key) => key.node === maker && key.index === position));
}
