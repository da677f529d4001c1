// In which output modes OVER runs, and the steps after it.
import { needsWholePartition, reachOf } from '../query/over.ts';
import type { OutputMode } from '../query/pipeline-plan.ts';
import type { OrderedTime, OverNode, PlanNode } from '../query/plan.ts';
import { orderedTime } from './bind/event-time-columns.ts';
import { eventTimeKeyOf, isClosedByWatermark, isStreamingAggregate, nodesBeneath } from './nodes.ts';

export interface Rule {
  /** Whether a step that reads a stream has the shape. */
  readonly shape: (node: PlanNode, root: PlanNode) => boolean;
  readonly runsIn: readonly OutputMode[];
  readonly rule: string;
}

export const WAITS_TOO_LONG =
  'Rows that wait for a later row, as with lead, ROWS … FOLLOWING or an ASOF JOIN that looks ahead, can come out any time ' +
  "later, so their time is no event time afterwards. Set 'stateTtl' to the longest that they should wait.";

const NEEDS_TIME =
  'OVER gives final rows only if its ORDER BY starts with a watermarked column or window, in ascending order, as in ' +
  "ORDER BY ts; or if its PARTITION BY has a watermarked window, as in PARTITION BY window(ts, '1 hour').";

const NEEDS_END =
  "UNBOUNDED FOLLOWING, ntile, percent_rank and cume_dist need a partition's last row, and a stream has none. Put a " +
  "window in PARTITION BY, as in window(ts, '1 day').";

const NEEDS_SESSIONS =
  'A RANGE that looks ahead cannot tell when all the sessions that start in it have ended. Order them by session_window.end.';

/** Whether rows may have waited without a bound in a step beneath. */
export function followsUnboundedWait(node: PlanNode): boolean {
  const hasLostTime = ({ columns }: PlanNode): boolean => columns.every(({ eventTime }) => !eventTime);
  const isOrdered = (step: PlanNode): boolean => step.kind === 'asOfJoin' || (step.kind === 'over' && !!step.time);
  return nodesBeneath(node).some((step) => isOrdered(step) && hasLostTime(step));
}

const readsEvents = (node: PlanNode): boolean => !nodesBeneath(node).some(isStreamingAggregate);
const isByWindow = ({ keys, input }: OverNode): boolean => eventTimeKeyOf(keys, input) !== undefined;
const timeOf = ({ time, order, keys, input }: OverNode): OrderedTime | undefined =>
  time ?? orderedTime(order, keys, input);

const lacksTime = (node: PlanNode): boolean => node.kind === 'over' && !isByWindow(node) && !timeOf(node);

const needsEnd = (node: PlanNode): boolean =>
  node.kind === 'over' && !isByWindow(node) && node.functions.some(needsWholePartition);

const needsOpenSessions = (node: PlanNode): boolean =>
  node.kind === 'over' && !isByWindow(node) && reachOf(node.functions, timeOf(node)?.slackMs ?? 0).aheadMs === Infinity;

const lacksEventTimeKey = (node: PlanNode): boolean => node.kind === 'rank' && node.eventTimeKey === undefined;

export const OVER_RULES: readonly Rule[] = [
  {
    shape: (node) => (lacksTime(node) || lacksEventTimeKey(node)) && readsEvents(node) && followsUnboundedWait(node),
    runsIn: [],
    rule: WAITS_TOO_LONG,
  },
  { shape: (node) => lacksTime(node) && readsEvents(node), runsIn: [], rule: NEEDS_TIME },
  { shape: (node) => needsEnd(node) && readsEvents(node), runsIn: [], rule: NEEDS_END },
  {
    shape: (node) => (lacksTime(node) || lacksEventTimeKey(node)) && followsUnboundedWait(node),
    runsIn: ['complete'],
    rule: WAITS_TOO_LONG,
  },
  {
    shape: (node) => isStreamingAggregate(node) && !isClosedByWatermark(node) && followsUnboundedWait(node),
    runsIn: ['update', 'complete'],
    rule: WAITS_TOO_LONG,
  },
  { shape: lacksTime, runsIn: ['complete'], rule: NEEDS_TIME },
  { shape: needsEnd, runsIn: ['complete'], rule: NEEDS_END },
  { shape: needsOpenSessions, runsIn: ['complete'], rule: NEEDS_SESSIONS },
  {
    shape: (node) => node.kind === 'over' && !readsEvents(node),
    runsIn: ['append', 'complete'],
    rule: 'One changed group can change what OVER gives for all the others, which updates cannot say.',
  },
  {
    shape: (node) => node.kind === 'over' && readsEvents(node) && isByWindow(node) && !node.time,
    runsIn: ['append'],
    rule: 'OVER gives the events of a window once, when it closes.',
  },
];
