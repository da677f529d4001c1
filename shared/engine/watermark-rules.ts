import { followsClock } from '../planner/changelog/stability.ts';
import { isGroupFunction, stopsWatermark } from '../planner/nodes.ts';
import type { QueryPlan } from '../query/pipeline-plan.ts';
import { inputsOf, nodesOf, type PlanNode } from '../query/plan.ts';

/** How far the watermark that a node gets trails the query's. Undefined where it gets none. */
export function inputLagMs(node: PlanNode): number | undefined {
  const lags = inputsOf(node).flatMap((input) => outputLagMs(input) ?? []);
  return lags.length > 0 ? Math.max(...lags) : undefined;
}

function outputLagMs(node: PlanNode): number | undefined {
  if (node.kind === 'watermark') return 0;
  if (stopsWatermark(node)) return undefined;
  const lagMs = inputLagMs(node);
  return 'outputLagMs' in node && lagMs !== undefined ? lagMs + node.outputLagMs : lagMs;
}

/** Once the query's watermark is above this, each rise is followed by a no-data batch. */
export function noDataThresholdMs(plan: QueryPlan): number {
  const watchers = nodesOf(plan.root).filter((node) => watchesWatermark(node, plan));
  return Math.min(...watchers.map((node) => inputLagMs(node) ?? Infinity));
}

/** Whether the query holds less state the further its watermark has got. */
export function watermarkClosesState(plan: QueryPlan): boolean {
  const canExpire = (node: PlanNode): boolean => plan.stateTtlMs !== undefined || !isTimeless(node);
  return nodesOf(plan.root).some((node) => watchesWatermark(node, plan) && canExpire(node));
}

/** Whether a row of the query may fall due by processing time, without a further event. */
export function setsTimers({ root, emit }: QueryPlan): boolean {
  const isTimed = (node: PlanNode): boolean =>
    followsClock(node) || (node.kind === 'stateFunction' && node.timeMode === 'processingTime');
  return emit?.everyMs !== undefined || nodesOf(root).some(isTimed);
}

function isTimeless(node: PlanNode): boolean {
  if (node.kind === 'aggregate' || node.kind === 'rank') return node.eventTimeKey === undefined;
  if (node.kind === 'stateFunction') return node.timeMode !== 'eventTime' && !node.ordered;
  if (node.kind !== 'deduplicate') return false;
  return node.eventTime === undefined || !(node.withinWatermark || node.keys.includes(node.eventTime));
}

function watchesWatermark(node: PlanNode, { outputMode, stateTtlMs }: QueryPlan): boolean {
  switch (node.kind) {
    case 'aggregate':
    case 'session':
      return outputMode !== 'complete' || stateTtlMs !== undefined;
    case 'deduplicate':
    case 'asOfJoin':
    case 'rank':
      return true;
    case 'over':
      return (node.time ?? node.eventTimeKey ?? node.changing) !== undefined;
    case 'streamJoin':
      if (node.changing && stateTtlMs !== undefined) return true;
      return node.leftSide.eviction !== undefined || node.rightSide.eviction !== undefined;
    case 'stateFunction':
      if (node.ordered) return true;
      return isGroupFunction(node)
        ? node.timeMode === 'eventTime' || stateTtlMs !== undefined
        : node.timeMode !== 'processingTime';
    default:
      return false;
  }
}
