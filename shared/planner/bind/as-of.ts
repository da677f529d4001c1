// ASOF JOIN: each row on the left is joined with the closest row on the right that meets MATCH_CONDITION.
import { isConstant } from '../../expressions/compile.ts';
import { callFunction } from '../../expressions/registry.ts';
import { column, type Expr, literal } from '../../query/expr.ts';
import { type AsOf, type AsOfJoinNode, isStreaming, type OverNode, type PlanNode } from '../../query/plan.ts';
import type { Join } from '../../query/syntax.ts';
import { BOOLEAN } from '../../query/types.ts';
import { MICROS_PER_MILLI } from '../../query/values.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { allOf, conjunctsOf, partition, shift } from '../exprs.ts';
import { type JoinNode, joinNode, type Side, sideOf } from '../joins.ts';
import { filter } from '../nodes.ts';
import { WAITS_TOO_LONG, followsUnboundedWait } from '../over-rules.ts';
import { eventTimeBehind, withOnlyEventTime } from './event-time-columns.ts';
import type { Session } from './scope.ts';
import { differenceOf, offsetOf } from './time-offsets.ts';
import { rowsBetween } from './window-frame.ts';

const MIRRORED = { '>=': '<=', '>': '<', '<=': '>=', '<': '>' } as const;

/** `join` has the conditions of ON, except those on the right side alone, which filter that side. */
export interface BoundAsOf {
  readonly join: JoinNode;
  readonly asOf: AsOf;
  /** MATCH_CONDITION over the left columns and then the right. */
  readonly match: Expr;
  readonly at: Join['at'];
}

/** `match` and the conditions are over the left columns and then the right. */
export function boundAsOf(
  { type, at }: Pick<Join, 'type' | 'at'>,
  { left, right }: Record<Side, PlanNode>,
  match: Expr,
  conditions: readonly Expr[],
): BoundAsOf {
  if (type !== 'inner' && type !== 'left') throw new QueryMistake('An ASOF JOIN is either inner or left.', at);
  const width = left.columns.length;
  const asOf = asOfIn(match, width);
  if (!asOf) {
    throw new QueryMistake(
      'MATCH_CONDITION compares a value from each side with >=, >, <= or <, as in (o.ts >= r.ts).',
      at,
    );
  }
  const [onRight, others] = partition(conditions, (condition) => sideOf(condition, width) === 'right');
  const candidates = filter(
    right,
    onRight.map((condition) => shift(condition, -width)),
  );
  return { join: joinNode(type, left, candidates, others), asOf, match, at };
}

export function asOfJoinNode({ join, asOf, match, at }: BoundAsOf, session: Session): PlanNode {
  if (join.kind === 'streamJoin') return betweenStreams(join, asOf, session, at);
  if (!isStreaming(join.right)) return { ...join, asOf, condition: allOf([match, ...conjunctsOf(join.condition)]) };
  throw new QueryMistake("A closer match for a table's row may always still come. Put the stream on the left.", at);
}

/**
 * In changelog mode a match can be taken back, so nothing need wait. Each row on the right gets the value of its
 * successor, and it is the closest where it meets MATCH_CONDITION and its successor does not.
 */
export function asPlainJoin({ join, asOf, match, at }: BoundAsOf): { right: PlanNode; conditions: Expr[] } {
  const { left, right: input, keys, condition } = join;
  for (const part of conjunctsOf(condition)) toleranceOf(part, asOf, join, at);
  const { type } = asOf.right;
  const right: OverNode = {
    kind: 'over',
    input,
    keys: keys.map((key) => key.right),
    order: [{ expr: asOf.right, descending: asOf.operator.startsWith('<'), nullsFirst: true }],
    functions: [
      { kind: 'value', name: 'lead', frame: rowsBetween(1, 1), value: asOf.right, nth: 1, ignoreNulls: false },
    ],
    outputLagMs: 0,
    columns: [...input.columns, { name: 'successor', type }],
  };
  const width = left.columns.length;
  const successorMatches = callFunction(asOf.operator, [asOf.left, column(width + input.columns.length, type)]);
  const isClosest = callFunction('not', [callFunction('coalesce', [successorMatches, literal(false, BOOLEAN)])]);
  const equalities = keys.map((key) => callFunction(key.nullSafe ? '<=>' : '=', [key.left, shift(key.right, width)]));
  return { right, conditions: [...equalities, match, isClosest, ...conjunctsOf(condition)] };
}

function asOfIn(match: Expr, width: number): AsOf | undefined {
  if (match.kind !== 'call' || !(match.name in MIRRORED)) return undefined;
  const name = match.name as AsOf['operator'];
  const [left, right] = (['left', 'right'] as const).map((side) =>
    match.args.find((arg) => sideOf(arg, width) === side),
  );
  return (
    left && right && { left, right: shift(right, -width), operator: left === match.args[0] ? name : MIRRORED[name] }
  );
}

function betweenStreams(join: JoinNode, asOf: AsOf, { stateTtlMs = Infinity }: Session, at: Join['at']): AsOfJoinNode {
  const { type, left, right, keys, condition } = join;
  const [leftTime, rightTime] = [eventTimeBehind(asOf.left, left), eventTimeBehind(asOf.right, right)];
  if (!leftTime || !rightTime) {
    const reason =
      'An ASOF JOIN of two streams must compare their event times, to know when no closer row can still come. Give both ' +
      'sources a watermark, and use those columns in MATCH_CONDITION, with at most an interval added or taken away.';
    throw new QueryMistake(followsUnboundedWait(join) ? WAITS_TOO_LONG : reason, at);
  }
  const toleranceMs = Math.min(...conjunctsOf(condition).map((part) => toleranceOf(part, asOf, join, at)));
  const delayMs = inMs(Math.max(0, -leftTime.offsetMicros, -rightTime.offsetMicros));
  const waitMs = asOf.operator.startsWith('<') ? Math.min(toleranceMs, stateTtlMs) : 0;
  const isBounded = waitMs < Infinity;
  return {
    kind: 'asOfJoin',
    type,
    left,
    right,
    keys,
    condition,
    asOf,
    delayMs,
    toleranceMs,
    outputLagMs: isBounded ? delayMs + inMs(leftTime.offsetMicros) + waitMs : 0,
    columns: [
      ...withOnlyEventTime(isBounded ? leftTime.column : undefined, left),
      ...withOnlyEventTime(undefined, right),
    ],
  };
}

/**
 * Only the closest row on the right is kept, so a condition must not prefer any other. That holds for one about the left
 * side alone, and for a limit on the distance between the two times, which this returns.
 */
function toleranceOf(condition: Expr, asOf: AsOf, { left }: JoinNode, at: Join['at']): number {
  const width = left.columns.length;
  if (sideOf(condition, width) === 'left' || isConstant(condition)) return Infinity;
  const times = [offsetOf(asOf.left), offsetOf(shift(asOf.right, width))];
  const [earlier, later] = asOf.operator.startsWith('<') ? times : times.toReversed();
  const between = later!.micros - earlier!.micros;
  const most = differenceOf(condition, earlier!.base, later!.base);
  if (most) return inMs(Math.max(0, most.micros + between));
  const least = differenceOf(condition, later!.base, earlier!.base);
  const isImplied = least && (least.micros > between || (least.micros === between && !least.isStrict));
  if (isImplied) return Infinity;
  throw new QueryMistake(
    "An ASOF JOIN of two streams keeps only each key's closest row. So ON can have equalities, conditions on one side, and " +
      'a limit on the distance, such as r.ts >= o.ts - INTERVAL 1 HOUR. To test the closest row, move the rest to WHERE.',
    at,
  );
}

const inMs = (micros: number): number => Math.ceil(micros / MICROS_PER_MILLI);
