// Spark's modes never revisit a row that they have written. These warnings say where that can leave a wrong one.
import { readsClock } from '../expressions/clock/motion.ts';
import type { Expr } from '../query/expr.ts';
import type { QueryPlan, Warning } from '../query/pipeline-plan.ts';
import { inputsOf, isStreaming, type PlanNode } from '../query/plan.ts';
import { expressionsOf, sortedExpressionsOf } from './changelog/stability.ts';
import { operandsOf } from './exprs.ts';
import { isOneRowPerItem, looksUp } from './lookups.ts';
import { isStreamingAggregate } from './nodes.ts';
import { type Trend, trendOf, trendOfAggregate } from './trends.ts';

export function rowStopsMatching(node: PlanNode, { outputMode, stateTtlMs }: QueryPlan): Warning[] {
  if (outputMode !== 'update') return [];
  // A key that has been forgotten counts from zero again.
  const trends = inputTrendsOf(node).map((trend) => (stateTtlMs !== undefined && trend !== 'fixed' ? 'varies' : trend));
  if (!mayDropUpdate(node, trends)) return [];
  const text =
    'A row can stop matching a condition on its changing values, as in HAVING sum(x) > 0. Update mode cannot remove it, so ' +
    "its last matching values stay in the results. Use outputMode: 'changelog', which deletes it.";
  return [{ text }];
}

export function updatesPileUp(node: PlanNode, { outputMode, result }: QueryPlan): Warning[] {
  if (outputMode !== 'update' || result.unique || !mayMultiply(node) || !isUpdated(inputTrendsOf(node))) return [];
  const text =
    'A join with a table, or explode, can make several rows of one group. So in the results table, update mode adds each ' +
    "update beside the earlier ones. Use outputMode: 'changelog', which replaces them.";
  return [{ text }];
}

function mayMultiply(node: PlanNode): boolean {
  if (node.kind !== 'tableJoin') return node.kind === 'generate';
  return node.type !== 'semi' && node.type !== 'anti' && !isOneRowPerItem(node[node.held]);
}

export function conditionOnClock(node: PlanNode, { outputMode }: QueryPlan): Warning[] {
  const exprs = [...expressionsOf(node), ...sortedExpressionsOf(node)];
  if (outputMode === 'changelog' || !exprs.some(testsClock)) return [];
  const text =
    `A condition reads the clock, and ${outputMode} mode tests it only when events arrive, so rows do not leave or appear as ` +
    "time passes. Use outputMode: 'changelog', which follows the clock.";
  return [{ text }];
}

function testsClock(expr: Expr): boolean {
  return (expr.type.kind === 'boolean' && readsClock(expr)) || operandsOf(expr).some(testsClock);
}

/** Whether the step can let one value of a row through, and drop a later one. */
function mayDropUpdate(node: PlanNode, trends: readonly Trend[]): boolean {
  switch (node.kind) {
    case 'filter':
      return !staysTrue(node.condition, trends);
    case 'generate':
      return !node.outer && trendOf(node.items, trends) === 'varies';
    case 'mapRows':
      return node.method !== 'map' && isUpdated(trends);
    case 'tableJoin': {
      if (node.type === 'left' || node.type === 'right') return false;
      const side = node.held === 'left' ? 'right' : 'left';
      if (node.keys.some((key) => trendOf(key[side], trendsOf(node[side])) !== 'fixed')) return true;
      if (!node.condition) return false;
      return node.type === 'anti' ? trendOf(node.condition, trends) !== 'fixed' : !staysTrue(node.condition, trends);
    }
    default:
      return false;
  }
}

function staysTrue(condition: Expr, trends: readonly Trend[]): boolean {
  const own = trendOf(condition, trends);
  if (own === 'fixed' || own === 'rises') return true;
  if (condition.kind !== 'call') return false;
  const { name, args } = condition;
  if (name === 'and' || name === 'or') return args.every((arg) => staysTrue(arg, trends));
  return name === 'isnotnull' && trendOf(args[0]!, trends) !== 'varies';
}

function trendsOf(node: PlanNode): Trend[] {
  if (isStreamingAggregate(node)) {
    const keys = node.columns.slice(0, node.columns.length - node.aggregates.length).map((): Trend => 'fixed');
    return [...keys, ...node.aggregates.map(trendOfAggregate)];
  }
  const input = inputTrendsOf(node);
  if (node.kind === 'project') return node.exprs.map((expr) => trendOf(expr, input));
  const isRemade = node.kind === 'union' || (node.kind === 'mapRows' && node.method !== 'filter');
  const updates = node.kind === 'stateFunction' ? node.outputMode === 'update' : isUpdated(input);
  const made: Trend = updates ? 'varies' : 'fixed';
  return node.columns.map((_, index) => (isRemade || node.kind === 'stateFunction' ? made : (input[index] ?? made)));
}

/** An item that is looked up for an updated row may differ each time. */
function inputTrendsOf(node: PlanNode): Trend[] {
  const inputs = inputsOf(node).map((input) => ({ input, trends: trendsOf(input) }));
  const updates = inputs.some(({ trends }) => isUpdated(trends));
  return inputs.flatMap(({ input, trends }) =>
    updates && !isStreaming(input) && looksUp(input) ? trends.map((): Trend => 'varies') : trends,
  );
}

function isUpdated(trends: readonly Trend[]): boolean {
  return trends.some((trend) => trend !== 'fixed');
}
