// What the steps of a changelog query keep, where that differs from the other modes, in words for `explain`.
import { neverSettles } from '../../expressions/clock/watches.ts';
import { finalAfterMs, type Finality, finalityOfKeys } from '../../query/finality.ts';
import { nodesOf, type PlanNode } from '../../query/plan.ts';
import type { QueryPlan, Retention } from '../../query/pipeline-plan.ts';
import { MICROS_PER_MILLI } from '../../query/values.ts';
import { describeDuration } from '../describe.ts';
import { SIDES } from '../joins.ts';
import { gapOf } from '../lineage.ts';
import { isClosedByWatermark, isWindow, type NodeOf } from '../nodes.ts';
import { KEEP_RECENT_ROWS, passesEventsOn } from './bounds.ts';
import { givesTableAsChanges } from './mark-changes.ts';
import { sortedRetentionOf } from './sorted-retention.ts';
import { changingInputOf, expressionsOf, followsClock, remembersRows } from './stability.ts';

/** Undefined for a step that keeps what it would in another mode. */
export function changelogRetentionOf(node: PlanNode, query: QueryPlan): Retention[] | undefined {
  if (givesTableAsChanges(node)) return [{ keeps: 'The rows of a table', until: 'until a deploy changes them' }];
  if (remembersRows(node)) {
    const what = node.kind === 'tableJoin' ? 'the join with a table' : 'a function';
    const input = changingInputOf(node)!;
    return [ofChanges(`What ${what} gave for each row`, input.changing!.finalAfterMs, input)];
  }
  if (followsClock(node)) return [ofClock(node)];
  switch (node.kind) {
    case 'limit':
    case 'rank':
    case 'over':
      return node.changing && [sortedRetentionOf(node, query)];
    case 'streamJoin':
      return ofJoin(node, query);
    case 'aggregate':
    case 'session':
      return ofGroups(node);
    case 'deduplicate':
      return node.changing && [ofChanges('Each row to be deduplicated', node.changing.finalAfterMs, node.input)];
    case 'stateFunction':
      return node.changing && [ofFunction(node, query)];
    default:
      return undefined;
  }
}

/** The state at the end of a query whose changing rows have no unique key. */
export function resultRetentionOf({ root, result, outputMode }: QueryPlan): Retention[] {
  if (outputMode !== 'changelog' || !root.changing || result.unique) return [];
  return [ofChanges('A count of each distinct row of the result', root.changing.finalAfterMs, root)];
}

const closes = (finality: Finality): boolean => finality.some((lagMs) => lagMs !== undefined);

/** State that holds the input's rows is bounded by that of the steps before, unless they free theirs or have none. */
function ofChanges(keeps: string, finality: Finality, input: PlanNode): Retention {
  if (closes(finality)) return { keeps, until: 'until its window closes' };
  const growth = `State grows without bound, because it keeps ${keeps[0]!.toLowerCase()}${keeps.slice(1)}`;
  if (passesEventsOn(input)) {
    return {
      keeps,
      warning: `${growth}, and neither a watermark nor 'stateTtl' frees changing rows. ${KEEP_RECENT_ROWS}`,
    };
  }
  if (!nodesOf(input).some(({ changing }) => changing && closes(changing.finalAfterMs))) {
    return { keeps, until: 'for as long as the step before has its rows' };
  }
  return { keeps, warning: `${growth}, even after a window has closed. Group, rank and join by the window too.` };
}

function ofClock(node: NodeOf<'filter' | 'project'>): Retention {
  const keeps = 'Each row that the clock can still change';
  if (!expressionsOf(node).some(neverSettles)) return { keeps, until: 'until the last time at which it does' };
  if (!passesEventsOn(node.input)) return ofChanges(keeps, [], node.input);
  const warning =
    'State grows without bound, because a value such as hour(now()) never stops changing, so each row is kept. ' +
    'Use it after an aggregate, or on the recent rows that a subquery selects.';
  return { keeps, warning };
}

function ofGroups(node: NodeOf<'aggregate' | 'session'>): Retention[] | undefined {
  const keys = node.columns.slice(0, node.columns.length - node.aggregates.length);
  const names = keys.map(({ name }) => name).join(', ');
  const keeps = keys.length > 0 ? `A row for each group of ${names}` : 'One row of aggregates';
  if (node.input.changing) {
    const keepsValues = node.kind === 'session' || node.aggregates.some(({ aggregator }) => !aggregator.reversible);
    const finality = node.keys.map((key) => finalAfterMs(key, node.input));
    if (!keepsValues && keys.length === 0) return [{ keeps }];
    return [ofChanges(keepsValues ? `${keeps}, with the values that it aggregates` : keeps, finality, node.input)];
  }
  if (node.kind === 'session' && node.watermarked && gapOf(node.end).kind !== 'literal') {
    const warning =
      'State grows without bound, because the gap can vary, so each key keeps the end of its last session.';
    return [
      { keeps, until: 'until the watermark closes its session' },
      { keeps: 'The end of the last session of each key', warning },
    ];
  }
  if (isClosedByWatermark(node) || !keys.some(({ type, eventTime }) => isWindow(type) && eventTime)) return undefined;
  const warning = `State grows without bound, with each new value of ${names}. After a join or a state function, a new event can change a window of any age, so none closes.`;
  return [{ keeps, warning }];
}

function ofJoin(node: NodeOf<'streamJoin'>, query: QueryPlan): Retention[] {
  return SIDES.map((side) => {
    const keeps = `Each row on the ${side} of the join`;
    if (node[side].changing) return ofChanges(keeps, finalityOfKeys(node), node[side]);
    const growth = `State grows without bound, with each row on the ${side} of the join.`;
    if (node.keys.length === 0) {
      return { keeps, warning: `${growth} It has no equality, so 'stateTtl' finds no idle key. ${KEEP_RECENT_ROWS}` };
    }
    const until = untilIdle(query);
    return until ? { keeps, until } : { keeps, warning: `${growth} Set 'stateTtl' to forget the rows of idle keys.` };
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
