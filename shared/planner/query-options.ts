// A setting that would do nothing in its query is a mistake, and is refused.
import { parseDurationMs } from '../query/duration.ts';
import { invalidQuery } from '../query/errors.ts';
import type { OutputMode, QueryPlan } from '../query/pipeline-plan.ts';
import type { QueryDefinition } from '../query/pipeline.ts';
import { nodesOf, type PlanNode } from '../query/plan.ts';
import { isGroupFunction, isKeyed, type KeyedNode } from './nodes.ts';

type Options = Pick<QueryPlan, 'emit' | 'emptyWindows' | 'stateTtlMs'>;

export function optionsOf(
  { emit, emptyWindows = false, stateTtl }: QueryDefinition,
  root: PlanNode,
  mode: OutputMode,
): Options {
  const stateful = nodesOf(root).filter(isKeyed);
  if (emit && mode === 'changelog' && !root.changing) {
    throw invalidQuery("'emit' holds back the changes of a row, and the rows of this query never change. Remove it.");
  }
  if (
    emit &&
    mode !== 'changelog' &&
    !stateful.some(
      (node) =>
        node.kind === 'aggregate' ||
        (node.kind === 'stateFunction' && (isGroupFunction(node) || node.outputMode === 'update')),
    )
  ) {
    throw invalidQuery(
      "'emit' holds back the updates of an aggregate or a state function, and this has neither. Remove it.",
    );
  }
  if (emptyWindows && mode === 'complete') {
    throw invalidQuery(
      "'emptyWindows' gives a row when a window closes, and in complete mode none does. Use append or update mode.",
    );
  }
  if (emptyWindows && !stateful.some(closesWindows)) {
    throw invalidQuery(
      "'emptyWindows' needs an aggregate that groups by window or calendar_window over a watermarked column.",
    );
  }
  if (stateTtl !== undefined && !emptyWindows && !stateful.some((node) => forgetsIdleKeys(node, mode))) {
    if (stateful.some(({ kind }) => kind === 'stateFunction')) {
      throw invalidQuery(
        "'stateTtl' does not apply to transformWithState. Give its state a ttl, or clear it from a timer.",
      );
    }
    if (mode === 'changelog') {
      throw invalidQuery(
        "'stateTtl' forgets the idle keys of a step that reads events and has no window, and this query has none. " +
          'A step that reads changing rows, as after a condition on the clock, keeps them until they leave. Remove it.',
      );
    }
    throw invalidQuery(
      "'stateTtl' expires the keys of an aggregate without a window, a deduplication, OVER, ASOF JOIN, a state function or 'emptyWindows', " +
        'and this has none of them. Windows, sessions and joins are closed by the watermark. Remove it.',
    );
  }
  const msOf = (duration: string | undefined): number | undefined =>
    duration === undefined ? undefined : parseDurationMs(duration);
  return {
    emit: emit && { everyMs: msOf(emit.every), changes: emit.changes },
    emptyWindows,
    stateTtlMs: msOf(stateTtl),
  };
}

export function closesWindows(node: KeyedNode): boolean {
  return node.kind === 'aggregate' && node.window !== undefined && node.window.key === node.eventTimeKey;
}

/** Whether `stateTtl` applies to the node. */
export function forgetsIdleKeys(node: KeyedNode, mode: OutputMode): boolean {
  if (node.kind === 'asOfJoin') return true;
  if (node.kind === 'streamJoin') return mode === 'changelog' && !(node.left.changing && node.right.changing);
  if (node.input.changing) return false;
  if (node.kind === 'aggregate') return !node.window && (mode === 'complete' || node.eventTimeKey === undefined);
  if ((node.kind === 'rank' || node.kind === 'over') && node.changing) {
    return !node.input.changing && node.keys.length > 0 && node.eventTimeKey === undefined;
  }
  if (node.kind === 'over') return node.time !== undefined && node.time.windowKey === undefined;
  return node.kind === 'deduplicate' || isGroupFunction(node);
}
