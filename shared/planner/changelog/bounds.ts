// Whether a step that stores changing rows can come to hold more than the steps before it do.
import { finalTruthOf } from '../../expressions/clock/watches.ts';
import { inputsOf, isStreaming, type PlanNode } from '../../query/plan.ts';
import { isKeyed } from '../nodes.ts';
import { followsClock } from './stability.ts';

export const KEEP_RECENT_ROWS = 'Keep only recent rows, as WHERE ts > now() - INTERVAL 1 DAY does.';

/** Whether some of the step's rows are events that it never retracts, and that no step up to it keeps state for. */
export function passesEventsOn(node: PlanNode): boolean {
  if (!isStreaming(node)) return false;
  if (!node.changing) return true;
  if (isKeyed(node) || node.kind === 'limit') return false;
  if (followsClock(node) && node.kind === 'filter' && finalTruthOf(node.condition) === false) return false;
  return inputsOf(node).some(passesEventsOn);
}
