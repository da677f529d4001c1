// Which of its groups a complete result needs in a batch. Most need only those that changed, or those that lead.
import type { Expr, SortKey } from '../query/expr.ts';
import type { QueryPlan } from '../query/pipeline-plan.ts';
import { type AggregateNode, inputsOf, isStreaming, nodesOf, type PlanNode, type RankNode } from '../query/plan.ts';
import { expressionsOf, sortedExpressionsOf } from './changelog/stability.ts';
import { isVolatile, readAll } from './exprs.ts';
import { looksUp } from './lookups.ts';
import { isStreamingAggregate } from './nodes.ts';

export interface Focus {
  readonly aggregate: AggregateNode;
  /** The first step that compares the rows of different groups, if there is one. */
  readonly contest: Contest | undefined;
  /** Whether a batch may leave out the groups that it cannot have affected, and work out only a part of the result. */
  readonly isPartial: boolean;
}

/** Of each partition of `input`, the step passes on only the leading rows. Without a limit, all of them lead. */
export interface Contest {
  readonly input: PlanNode;
  readonly keys: readonly Expr[];
  readonly order: readonly SortKey[];
  /** A row leads if this rank of it is at most `count`. */
  readonly by: RankNode['functions'][number];
  readonly count: number;
}

/** Undefined where each batch needs every group. */
export function focusOf({ root, result, outputMode }: QueryPlan, needsAllRows: boolean): Focus | undefined {
  const aggregate = nodesOf(root).findLast(isStreamingAggregate);
  if (outputMode !== 'complete' || aggregate?.kind !== 'aggregate' || aggregate.keys.length === 0) return undefined;
  const steps = nodesOf(root).filter((node) => node !== aggregate && nodesOf(node).includes(aggregate));
  const first = steps.findIndex((node) => !isRowByRow(node));
  const contest = first < 0 ? undefined : contestOf(steps.slice(first));
  const groupKeyAt = (node: PlanNode, index: number): number | undefined => {
    const origin = originIn(aggregate, node, index);
    return origin !== undefined && origin < aggregate.keys.length ? origin : undefined;
  };
  const isPartial =
    !needsAllRows &&
    result.key.length === aggregate.keys.length &&
    result.key.every(({ index }, position) => groupKeyAt(root, index) === position) &&
    steps.every((node, index) => isRowByRow(node) || node.kind === 'sort' || (index === first && contest)) &&
    steps.every(isRepeatable) &&
    (contest?.keys ?? []).every((key) => key.kind === 'column' && groupKeyAt(contest!.input, key.index) !== undefined);
  const hasLimit = contest !== undefined && contest.count < Infinity;
  return isPartial || hasLimit ? { aggregate, contest, isPartial } : undefined;
}

function contestOf([node, ...later]: readonly PlanNode[]): Contest | undefined {
  if (!isRepeatable(node!)) return undefined;
  const all = { order: [] as SortKey[], by: 'row_number', count: Infinity } as const;
  if (node?.kind === 'sort') {
    const limit = later.find((step) => !onlySelects(step));
    if (limit?.kind !== 'limit' || limit.count === Infinity) return undefined;
    return { ...all, input: node.input, keys: [], order: node.order, count: limit.offset + limit.count };
  }
  if (node?.kind !== 'rank' && node?.kind !== 'over') return undefined;
  const { input, keys, order } = node;
  if (node.kind === 'rank' && node.limit) {
    return { input, keys, order, by: node.functions[node.limit.function]!, count: node.limit.count };
  }
  return keys.length > 0 ? { ...all, input, keys } : undefined;
}

/** A step that computes may fail for a leading row, and the next would then take its place. */
function onlySelects(node: PlanNode): boolean {
  return node.kind === 'project' && node.exprs.every(({ kind }) => kind === 'column');
}

/** Whether the step's rows for one group depend on that group alone, and are the same in every batch. */
function isRowByRow(node: PlanNode): boolean {
  return /^(?:project|filter|generate|tableJoin)$/.test(node.kind) && isRepeatable(node);
}

/** It looks at the step, and at all that it reads of tables. */
function isRepeatable(node: PlanNode): boolean {
  const ofTables = inputsOf(node).filter((input) => !isStreaming(input));
  const exprs = [
    ...expressionsOf(node),
    ...sortedExpressionsOf(node),
    ...(node.kind === 'values' ? node.rows.flat() : []),
  ];
  const callsUser = node.kind === 'mapRows' || node.kind === 'stateFunction';
  return !callsUser && !exprs.some(isVolatile) && ofTables.every((input) => !looksUp(input) && isRepeatable(input));
}

/** The column of the aggregate that a later step's column is a copy of. */
function originIn(aggregate: AggregateNode, node: PlanNode, index: number): number | undefined {
  if (node === aggregate) return index;
  const inputs = inputsOf(node);
  const side = inputs.findIndex(isStreaming);
  const input = inputs[side];
  if (!input) return undefined;
  const passed = node.kind === 'project' ? node.exprs : readAll(input.columns);
  const expr = passed[side === 0 ? index : index - inputs[0]!.columns.length];
  return expr?.kind === 'column' ? originIn(aggregate, input, expr.index) : undefined;
}
