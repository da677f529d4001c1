// An ASOF JOIN in words: for `explain`, for its fingerprint, and in warnings.
import type { QueryPlan, Retention, Warning } from '../query/pipeline-plan.ts';
import type { AsOfJoinNode, PlanNode } from '../query/plan.ts';
import { quoted } from '../query/settings.ts';
import { MICROS_PER_MILLI } from '../query/values.ts';
import { describe, describeDuration } from './describe.ts';
import { sourcesOf } from './nodes.ts';

/** `left` and `right` have the text for each column of a side. */
export function describeMatch(
  { asOf }: Pick<AsOfJoinNode, 'asOf'>,
  left: readonly string[],
  right: readonly string[],
): string {
  return `${describe(asOf.left, left)} ${asOf.operator} ${describe(asOf.right, right)}`;
}

const looksAhead = ({ asOf }: AsOfJoinNode): boolean => asOf.operator.startsWith('<');

export function asOfRetention(node: AsOfJoinNode): Retention[] {
  const keeps = 'Each row of both sides, to put it in order';
  const waiting = { keeps, until: 'until the watermark reaches its time', ignoresTtl: true };
  const limit = node.toleranceMs < Infinity ? describeDuration(node.toleranceMs * MICROS_PER_MILLI) : undefined;
  if (looksAhead(node)) {
    const until = `until the next row of its key on the right${limit ? `, or for ${limit}` : ''}`;
    return [waiting, { keeps: 'Each row on the left', until }];
  }
  const latest = 'The latest row on the right for each key';
  if (limit) return [waiting, { keeps: latest, until: `until it has had no event for ${limit}` }];
  const warning =
    "State grows without bound, with each new key on the right of the ASOF JOIN. Unless those are few, set 'stateTtl'.";
  return [waiting, node.keys.length > 0 ? { keeps: latest, warning } : { keeps: latest }];
}

export function asOfWarnings(node: PlanNode, { sources, stateTtlMs }: QueryPlan): Warning[] {
  if (node.kind !== 'asOfJoin') return [];
  const [left, right] = [sourcesOf(node.left), sourcesOf(node.right)];
  const quiet = sources
    .filter(({ name, idleTimeoutMs }) => right.includes(name) && !left.includes(name) && idleTimeoutMs === undefined)
    .map(({ name }) => name);
  const heldBack =
    `An ASOF JOIN gives a row only when the watermark of ${quoted(quiet, 'and')} has passed its time, and only events move ` +
    "that. If they are rare, results wait for the next one. Give that source an 'idleTimeout', such as '1 minute'.";
  const unmatched =
    'A left ASOF JOIN that looks ahead waits for ever for a match, so it never gives a row without one. Limit the ' +
    "distance in ON, as in r.ts <= l.ts + INTERVAL 1 HOUR, or set 'stateTtl'.";
  const cutShort =
    "'stateTtl' is shorter than the distance that ON allows, so the ASOF JOIN misses a match whenever its key is silent " +
    'for longer than that. Raise it to that distance.';
  const isCutShort = node.toleranceMs < Infinity && (stateTtlMs ?? Infinity) < node.toleranceMs;
  const waitsForEver = looksAhead(node) && node.toleranceMs === Infinity && stateTtlMs === undefined;
  return [
    ...(quiet.length > 0 ? [{ text: heldBack }] : []),
    ...(waitsForEver && node.type === 'left' ? [{ text: unmatched }] : []),
    ...(isCutShort ? [{ text: cutShort }] : []),
  ];
}
