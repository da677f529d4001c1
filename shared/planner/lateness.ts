// Warnings about queries that make more events late than their authors would expect.
import type { QueryPlan, Warning } from '../query/pipeline-plan.ts';
import { nodesOf, type PlanNode } from '../query/plan.ts';
import { MICROS_PER_MILLI } from '../query/values.ts';
import { describeDuration } from './describe.ts';
import {
  hasWatermark,
  isClosedByWatermark,
  isStreamingAggregate,
  isWindow,
  type NodeOf,
  nodesBeneath,
} from './nodes.ts';

export function zeroDelay(node: PlanNode, query: QueryPlan): Warning[] {
  if (node.kind !== 'watermark' || node.delayMs > 0) return [];
  const judges = stepsAfter(node, query).filter((step) => makesEventsLate(step, query));
  if (judges.length === 0) return [];
  const forgets = judges.some(({ kind }) => kind === 'deduplicate') ? ', and deduplication forgets a key at once' : '';
  const text =
    `The watermark on ${node.columns[node.column]!.name} has a delay of zero. SQS does not keep messages in order, so ` +
    `an event that another overtakes can be late${forgets}. Set the delay to the longest that an event may take to arrive.`;
  return [{ text }];
}

/** Deduplication judges an event by its own time, whereas an aggregate judges it by the end of its window, or never. */
export function deduplicationBeforeAggregate(node: PlanNode, query: QueryPlan): Warning[] {
  if (node.kind !== 'deduplicate' || node.eventTime === undefined) return [];
  const time = node.columns[node.eventTime]!;
  const aggregate = stepsAfter(node, query).find(isStreamingAggregate);
  // The rows of an earlier aggregate are never behind the watermark.
  if (!aggregate || isWindow(time.type) || nodesBeneath(node).some(isStreamingAggregate)) return [];
  const graceMicros = graceOf(aggregate, query);
  if (graceMicros === 0) return [];

  const delayMicros = (time.eventTime?.delayMs ?? 0) * MICROS_PER_MILLI;
  const behind = delayMicros === 0 ? 'not ahead of' : `${describeDuration(delayMicros)} or more behind`;
  const text =
    `Deduplication makes an event late if its ${time.name} is ${behind} the latest, even where the aggregate after it ` +
    "would count the event. Set the watermark's delay to the longest that an event or its duplicate may take to arrive.";
  return [{ text, minor: graceMicros <= delayMicros }];
}

/** Spark runs such a processor, with a watermark that stays at zero. */
export function timersWithoutWatermark(node: PlanNode): Warning[] {
  if (node.kind !== 'stateFunction' || node.timeMode !== 'eventTime' || hasWatermark(node.input)) return [];
  const text =
    "transformWithState has timeMode: 'eventTime', but its rows have no watermark, so its timers never fire. " +
    'Give the source a watermark, or call withWatermark first.';
  return [{ text }];
}

/** How far behind the watermark an event can be, at most, and still be counted. */
function graceOf(node: NodeOf<'aggregate' | 'session'>, query: QueryPlan): number {
  if (node.kind === 'session' || !makesEventsLate(node, query)) return Infinity;
  if (!isWindow(node.keys[node.eventTimeKey!]!.type)) return 0;
  return node.window?.spec.kind === 'fixed' ? node.window.spec.durationMicros : Infinity;
}

export function canMakeEventsLate(query: QueryPlan): boolean {
  return nodesOf(query.root).some((node) => makesEventsLate(node, query));
}

function makesEventsLate(node: PlanNode, { outputMode }: QueryPlan): boolean {
  switch (node.kind) {
    case 'aggregate':
    case 'session':
      return outputMode !== 'complete' && isClosedByWatermark(node);
    case 'deduplicate':
      return node.eventTime !== undefined;
    case 'streamJoin':
      return (node.leftSide.eventTime ?? node.rightSide.eventTime) !== undefined;
    case 'rank':
      return node.eventTimeKey !== undefined;
    case 'asOfJoin':
      return true;
    case 'over':
      return (node.time ?? node.eventTimeKey) !== undefined;
    case 'stateFunction':
      return node.eventTime !== undefined;
    default:
      return false;
  }
}

/** The steps that a node's rows pass through, the nearest first. */
function stepsAfter(node: PlanNode, { root }: QueryPlan): PlanNode[] {
  return nodesOf(root).filter((step) => nodesBeneath(step).includes(node));
}
