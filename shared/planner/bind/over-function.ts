// The function before OVER, with its arguments and its frame.
import { isAggregate } from '../../expressions/registry.ts';
import { coerce } from '../../expressions/signature.ts';
import type { SortKey } from '../../query/expr.ts';
import { didYouMean } from '../../query/nearest.ts';
import type { FrameValue, OverFunction, RankingFunction } from '../../query/over.ts';
import type { Call, Expression, FrameClause } from '../../query/syntax.ts';
import { type DataType, DOUBLE, INT } from '../../query/types.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { rewriteAggregate } from '../exprs.ts';
import { bindAggregate } from './aggregate-call.ts';
import { bindWholeNumber } from './clauses.ts';
import { bind, type Scope } from './scope.ts';
import { bindFrame, rowsBetween } from './window-frame.ts';

/** The functions that need OVER, with the fewest and the most arguments of each. */
const ARGUMENT_COUNTS = new Map<string, readonly [number, number]>(
  Object.entries({
    row_number: [0, 0],
    rank: [0, 0],
    dense_rank: [0, 0],
    percent_rank: [0, 0],
    cume_dist: [0, 0],
    ntile: [0, 1],
    lag: [1, 3],
    lead: [1, 3],
    nth_value: [2, 2],
  } as const),
);

export function needsOver(name: string): boolean {
  return ARGUMENT_COUNTS.has(name);
}

export function typeOf(call: OverFunction): DataType {
  if (call.kind === 'ranking') return call.name === 'percent_rank' || call.name === 'cume_dist' ? DOUBLE : INT;
  return call.kind === 'value' ? call.value.type : call.call.type;
}

export function bindOverFunction(
  call: Call,
  frame: FrameClause | undefined,
  order: readonly SortKey[],
  scope: Scope,
): OverFunction {
  const { name, args, at } = call;
  if (isAggregate(name)) {
    const aggregate = rewriteAggregate(bindAggregate(call, scope), scope.settle);
    return { kind: 'aggregate', name, call: aggregate, frame: bindFrame(frame, order, scope.context) };
  }
  checkCall(call);
  if (order.length === 0) throw new QueryMistake(`${name} needs an ORDER BY inside OVER (…).`, at);
  // As in standard SQL, the others ignore a frame, so that they can share a named window with aggregates.
  const bound = bindFrame(frame, order, scope.context);
  if (name === 'lag' || name === 'lead') return neighbour(name, call, scope);
  if (name === 'nth_value') {
    const nth = positive('The second argument of nth_value', args[1]!, scope);
    return { kind: 'value', name, frame: bound, value: bind(args[0]!, scope), nth, ignoreNulls: !!call.ignoreNulls };
  }
  const buckets = args[0] && positive('The argument of ntile', args[0], scope);
  return { kind: 'ranking', name: name as RankingFunction['name'], buckets };
}

function checkCall({ name, args, distinct, filter, withinGroup, ignoreNulls, at }: Call): void {
  const counts = ARGUMENT_COUNTS.get(name);
  if (!counts)
    throw new QueryMistake(`${name} cannot be used with OVER.${didYouMean(name, ARGUMENT_COUNTS.keys())}`, at);
  const [least, most] = counts;
  if (args.length < least || args.length > most) {
    throw new QueryMistake(`${name} takes ${least === most ? least || 'no' : `${least} to ${most}`} arguments.`, at);
  }
  const clauses = {
    DISTINCT: distinct,
    FILTER: filter,
    'WITHIN GROUP': withinGroup,
    'IGNORE NULLS': ignoreNulls && least === 0,
  };
  const [clause] = Object.entries(clauses).find(([, isWritten]) => isWritten) ?? [];
  if (clause) throw new QueryMistake(`${name} takes no ${clause}.`, at);
}

/** A negative offset turns `lag` into `lead`, and `lead` into `lag`. */
function neighbour(written: 'lag' | 'lead', { args, ignoreNulls }: Call, scope: Scope): FrameValue {
  const count = args[1] ? bindWholeNumber(`The offset of ${written}`, args[1], scope) : 1;
  const offset = (written === 'lag' ? -count : count) || 0;
  const value = bind(args[0]!, scope);
  const otherwise = args[2] && coerce(`The default of ${written}`, bind(args[2], scope), value.type);
  const common = { kind: 'value', name: offset > 0 ? 'lead' : 'lag', value, otherwise } as const;
  if (!ignoreNulls || offset === 0)
    return { ...common, frame: rowsBetween(offset, offset), nth: 1, ignoreNulls: false };
  const frame = offset > 0 ? rowsBetween(1, Infinity) : rowsBetween(-Infinity, -1);
  return { ...common, frame, nth: offset, ignoreNulls };
}

function positive(subject: string, expression: Expression, scope: Scope): number {
  const value = bindWholeNumber(subject, expression, scope);
  if (value > 0) return value;
  throw new QueryMistake(`${subject} must be 1 or more.`, expression.at);
}
