// What ranks, LIMIT and OVER keep, in words for `explain`.
import type { QueryPlan, Retention, Warning } from '../../query/pipeline-plan.ts';
import { nodesOf, type PlanNode } from '../../query/plan.ts';
import { needsWholePartition } from '../../query/over.ts';
import { MICROS_PER_MILLI } from '../../query/values.ts';
import { describe, describeDuration } from '../describe.ts';
import type { NodeOf } from '../nodes.ts';
import { forgetsIdleKeys } from '../query-options.ts';
import { KEEP_RECENT_ROWS, passesEventsOn } from './bounds.ts';

export function sortedRetentionOf(node: NodeOf<'limit' | 'rank' | 'over'>, query: QueryPlan): Retention {
  const { input } = node;
  const names = node.kind === 'limit' ? '' : node.keys.map((key) => describe(key, namesOf(input))).join(', ');
  const count = input.changing ? Infinity : leadersOf(node);
  const rows = count === Infinity ? 'All the rows' : count === 1 ? 'The first row' : `The first ${count} rows`;
  const purpose = { limit: 'the LIMIT', rank: 'the rank', over: 'the OVER' }[node.kind];
  const keeps = `${rows} of ${purpose}${count < Infinity && keepsTies(node) ? ' and all that tie' : ''}${names && `, for each value of ${names}`}`;

  if (closes(node)) return { keeps, until: 'until its window closes' };
  if (input.changing && !passesEventsOn(input)) {
    if (!nodesOf(input).some(closes)) return { keeps, until: 'for as long as the step before has its rows' };
    const warning = `State grows without bound, because rows of closed windows stay in ${purpose}. Put their window in a PARTITION BY.`;
    return { keeps, warning };
  }
  const mayExpire = node.kind !== 'limit' && forgetsIdleKeys(node, query.outputMode);
  if (mayExpire && query.stateTtlMs !== undefined) {
    return { keeps, until: `until it has had no event for ${describeDuration(query.stateTtlMs * MICROS_PER_MILLI)}` };
  }
  if (count < Infinity && !names) return { keeps };
  const growth = count === Infinity ? `each row of ${purpose}` : `each new value of ${names}`;
  const remedy = mayExpire ? `${KEEP_RECENT_ROWS} Or set 'stateTtl'.` : KEEP_RECENT_ROWS;
  return { keeps, warning: `State grows without bound, with ${growth}. ${remedy}` };
}

/** Warns of steps at which one new row can change any number of others. */
export function costlyOrder(node: PlanNode): Warning[] {
  if (!node.changing) return [];
  const warn = (text: string): Warning[] => [{ text, minor: true }];
  if (node.kind === 'sort') {
    return warn(
      "ORDER BY without LIMIT has no effect, as results are stored in the order of their keys. The sink's 'sortBy' sets that order.",
    );
  }
  if (node.kind === 'rank' && !node.limit) {
    return warn(
      'A new row changes the rank of all the rows after it, and each is written again. Keep the first few, as QUALIFY place <= 10 does.',
    );
  }
  const whole = node.kind === 'over' ? node.functions.find(needsWholePartition) : undefined;
  return whole
    ? warn(`A new row can change ${whole.name} for its whole partition, and each changed row is written again.`)
    : [];
}

function leadersOf(node: NodeOf<'limit' | 'rank' | 'over'>): number {
  if (node.kind === 'limit') return node.offset + node.count;
  return node.kind === 'rank' && node.limit ? node.limit.count : Infinity;
}

function keepsTies(node: PlanNode): boolean {
  return node.kind === 'rank' && node.functions[node.limit!.function] !== 'row_number';
}

function closes({ changing }: PlanNode): boolean {
  return changing?.finalAfterMs.some((lagMs) => lagMs !== undefined) ?? false;
}

function namesOf({ columns }: PlanNode): string[] {
  return columns.map(({ name }) => name);
}
