// What the steps of a changelog query keep, where that differs from the other modes, in words for `explain`.
import { finalAfterMs, type Finality, finalityOfKeys } from '../../query/finality.ts';
import type { QueryPlan } from '../../query/pipeline-plan.ts';
import { inputsOf, type PlanNode } from '../../query/plan.ts';
import { MICROS_PER_MILLI } from '../../query/values.ts';
import { describeDuration } from '../describe.ts';
import { SIDES } from '../joins.ts';
import { isClosedByWatermark, isWindow, type NodeOf } from '../nodes.ts';
import { givesTableAsChanges } from './mark-changes.ts';
import { changingInputOf, remembersRows } from './stability.ts';

export interface Retention {
  readonly keeps: string;
  /** When it goes, if it ever does. */
  readonly until?: string;
  readonly warning?: string;
  /** `stateTtl` does not apply to this part of the step's state. */
  readonly ignoresTtl?: boolean;
}

/** Undefined for a step that keeps what it would in another mode. */
export function changelogRetentionOf(node: PlanNode, query: QueryPlan): Retention[] | undefined {
  if (givesTableAsChanges(node)) return [{ keeps: 'The rows of a table', until: 'until a deploy changes them' }];
  if (remembersRows(node)) {
    const what = node.kind === 'tableJoin' ? 'the join with a table' : 'a function';
    return [ofChanges(`What ${what} gave for each row`, changingInputOf(node)!.changing!.finalAfterMs)];
  }
  switch (node.kind) {
    case 'streamJoin':
      return ofJoin(node, query);
    case 'aggregate':
    case 'session':
      return ofGroups(node);
    case 'deduplicate':
      return node.changing && [ofChanges('Each row to be deduplicated', node.changing.finalAfterMs)];
    case 'stateFunction':
      return node.changing && [ofFunction(node, query)];
    default:
      return undefined;
  }
}

/** Such state is bounded by that of the steps before it, so it has no warning of its own. */
function ofChanges(keeps: string, finality: Finality): Retention {
  const closes = finality.some((lagMs) => lagMs !== undefined);
  return { keeps, until: closes ? 'until its window closes' : 'for as long as the step before has its rows' };
}

function ofGroups(node: NodeOf<'aggregate' | 'session'>): Retention[] | undefined {
  const keys = node.columns.slice(0, node.columns.length - node.aggregates.length);
  const names = keys.map(({ name }) => name).join(', ');
  const keeps = keys.length > 0 ? `A row for each group of ${names}` : 'One row of aggregates';
  if (node.input.changing) {
    const keepsValues = node.kind === 'session' || node.aggregates.some(({ aggregator }) => !aggregator.reversible);
    const finality = node.keys.map((key) => finalAfterMs(key, node.input));
    const kept = ofChanges(keepsValues ? `${keeps}, with the values that it aggregates` : keeps, finality);
    const hasClosedInput = inputsOf(node)[0]!.changing!.finalAfterMs.some((lagMs) => lagMs !== undefined);
    if (!hasClosedInput || finality.some((lagMs) => lagMs !== undefined) || (!keepsValues && keys.length === 0))
      return [kept];
    const warning = `State grows without bound, because rows of closed windows stay in ${keys.length > 0 ? `the groups of ${names}` : 'the aggregate'}. Group by their window too.`;
    return [{ keeps: kept.keeps, warning }];
  }
  if (isClosedByWatermark(node) || !keys.some(({ type, eventTime }) => isWindow(type) && eventTime)) return undefined;
  const warning = `State grows without bound, with each new value of ${names}. After a join or a state function, a new event can change a window of any age, so none closes.`;
  return [{ keeps, warning }];
}

function ofJoin(node: NodeOf<'streamJoin'>, query: QueryPlan): Retention[] {
  return SIDES.map((side) => {
    const keeps = `Each row on the ${side} of the join`;
    const { changing } = node[side];
    const growth = `State grows without bound, with each row on the ${side} of the join.`;
    if (!changing) {
      const until = untilIdle(query);
      return until ? { keeps, until } : { keeps, warning: `${growth} Set 'stateTtl' to forget the rows of idle keys.` };
    }
    const closes = (finality: Finality): boolean => finality.some((lagMs) => lagMs !== undefined);
    if (closes(finalityOfKeys(node)) || !closes(changing.finalAfterMs)) return ofChanges(keeps, finalityOfKeys(node));
    return { keeps, warning: `${growth} Rows of closed windows go only if both sides are joined by their window.` };
  });
}

function ofFunction({ code: { method } }: NodeOf<'stateFunction'>, query: QueryPlan): Retention {
  const keeps = `The state of ${method} and its last rows, for each key`;
  const until = untilIdle(query);
  const warning = `State grows without bound, because the last rows of ${method} stay for each key. Set 'stateTtl'.`;
  return until ? { keeps, until } : { keeps, warning };
}

function untilIdle({ stateTtlMs }: QueryPlan): string | undefined {
  if (stateTtlMs === undefined) return undefined;
  return `until its key has had no event for ${describeDuration(stateTtlMs * MICROS_PER_MILLI)}`;
}
