// What the planner needs to know of OVER's functions: what they read, how far they look, and their text.
import type { Expr } from '../query/expr.ts';
import { type FrameBound, type OverFunction, reachOf, type WindowFrame } from '../query/over.ts';
import type { OverNode } from '../query/plan.ts';
import { abridged, describe, describeAggregate, describeOrder } from './describe.ts';
import { type Rewrite, rewriteAggregate } from './exprs.ts';

export function exprsOf(call: OverFunction): Expr[] {
  if (call.kind === 'ranking') return [];
  const exprs =
    call.kind === 'value' ? [call.value, call.otherwise] : [...call.call.args, call.call.input, call.call.filter];
  return exprs.filter((expr) => expr !== undefined);
}

export function rewriteOverFunction(call: OverFunction, rewrite: Rewrite): OverFunction {
  if (call.kind === 'ranking') return call;
  if (call.kind === 'aggregate') return { ...call, call: rewriteAggregate(call.call, rewrite) };
  return { ...call, value: rewrite(call.value), otherwise: call.otherwise && rewrite(call.otherwise) };
}

/** How long a row may wait for later rows, in event time. With `stateTtl`, a key's next row comes within it or never. */
export function longestWaitMs({ functions, time }: Pick<OverNode, 'functions' | 'time'>, ttlMs = Infinity): number {
  const { rowsAhead, aheadMs } = reachOf(functions, time!.slackMs);
  return Math.max(aheadMs, rowsAhead && rowsAhead * ttlMs);
}

export function describeOver({ keys, order }: OverNode, columns: readonly string[]): string {
  const within = keys.length > 0 ? `within ${keys.map((key) => describe(key, columns)).join(', ')}` : 'over all rows';
  return order.length > 0 ? `${within} by ${describeOrder(order, columns)}` : within;
}

export function describeOverFunction(call: OverFunction, columns: readonly string[]): string {
  if (call.kind === 'ranking') return `${call.name}(${call.buckets ?? ''})`;
  if (call.kind === 'aggregate') return `${describeAggregate(call.call, columns)} ${describeFrame(call.frame)}`;
  const { name, value, nth, ignoreNulls, otherwise, frame } = call;
  const count = name === 'nth_value' || ignoreNulls ? nth : frame.start.offset;
  const args = [describe(value, columns), Math.abs(count), ...(otherwise ? [describe(otherwise, columns)] : [])];
  const clauses = [...(ignoreNulls ? ['ignore nulls'] : []), ...(name === 'nth_value' ? [describeFrame(frame)] : [])];
  return abridged([`${name}(${args.join(', ')})`, ...clauses].join(' '));
}

function describeFrame({ unit, start, end }: WindowFrame): string {
  return `${unit} from ${describeBound(start)} to ${describeBound(end)}`;
}

function describeBound({ offset, distance }: FrameBound): string {
  if (distance) return describe(distance.edge, ['current']);
  if (offset === 0) return 'current';
  return `${Number.isFinite(offset) ? Math.abs(offset) : 'unbounded'} ${offset < 0 ? 'preceding' : 'following'}`;
}
