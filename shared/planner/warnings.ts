// Warnings about a query that is valid, but may not do what its author expects. Each kind is one rule in `RULES`.
import type { PipelinePlan, QueryPlan, Warning } from '../query/pipeline-plan.ts';
import { nodesOf, type PlanNode } from '../query/plan.ts';
import { asOfWarnings } from './as-of.ts';
import { arrivalOfChanges } from './changelog/aggregates.ts';
import { costlyOrder } from './changelog/sorted-retention.ts';
import { deduplicationBeforeAggregate, timersWithoutWatermark, zeroDelay } from './lateness.ts';
import { staleLookup } from './lookups.ts';
import { overWarnings } from './over-retention.ts';
import { retentionOf } from './retention.ts';
import { fineSlide } from './sliding-cost.ts';
import { conditionOnClock, rowStopsMatching, updatesPileUp } from './stale-rows.ts';

/** Looks at one step of a query, and returns no warning if the step is fine. */
type Rule = (node: PlanNode, query: QueryPlan) => readonly Warning[];

const RULES: readonly Rule[] = [
  rowStopsMatching,
  updatesPileUp,
  conditionOnClock,
  zeroDelay,
  deduplicationBeforeAggregate,
  timersWithoutWatermark,
  unboundedState,
  fineSlide,
  overlookedRemovals,
  spanTakenForWindow,
  overWarnings,
  asOfWarnings,
  arrivalOfChanges,
  costlyOrder,
  staleLookup,
];

export function warningsOf(query: QueryPlan): Warning[] {
  const warnings = RULES.flatMap((rule) => nodesOf(query.root).flatMap((node) => rule(node, query)));
  return [...new Map(warnings.map((warning) => [warning.text, warning])).values()];
}

export function majorWarningsOf(query: QueryPlan): string[] {
  return warningsOf(query).flatMap(({ text, minor }) => (minor ? [] : [text]));
}

/** Each major warning of a pipeline once, after the names of the queries that have it. */
export function pipelineWarnings({ queries }: PipelinePlan): string[] {
  const names = new Map<string, string[]>();
  for (const query of queries.values()) {
    for (const text of majorWarningsOf(query)) names.set(text, [...(names.get(text) ?? []), query.name]);
  }
  return [...names].map(([text, having]) => `${having.join(', ')}: ${text}`);
}

function unboundedState(node: PlanNode, query: QueryPlan): Warning[] {
  return retentionOf(node, query).flatMap(({ warning }) =>
    warning === undefined ? [] : [{ text: warning, minor: true }],
  );
}

function overlookedRemovals(node: PlanNode, query: QueryPlan): Warning[] {
  const text =
    'Its sink also gets the rows that leave the result, but cannot tell them from new ones. Read `change` in the second ' +
    'argument of `process`, or the fourth argument of `foreachBatch`.';
  return node === query.root && query.overlooksRemovals ? [{ text }] : [];
}

/** Changelog mode keys such a struct by its end too. The other modes' keys are in their users' tables, and must stay. */
function spanTakenForWindow(node: PlanNode, { root, result, outputMode }: QueryPlan): Warning[] {
  const span = result.key.find(({ isTime, type }) => isTime && type.kind === 'struct');
  if (node !== root || !span || !result.unique || outputMode === 'changelog') return [];
  if (nodesOf(root).some(({ kind }) => kind === 'window' || kind === 'session')) return [];
  const text =
    `'${span.name}' has a start and an end, so the results table takes it for a window and keys it by its start alone. ` +
    'Rows with the same start overwrite each other there. Group by its two fields instead.';
  return [{ text }];
}
