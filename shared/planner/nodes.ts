// Small builders and tests for plan nodes.
import type { Expr } from '../query/expr.ts';
import type { OutputMode } from '../query/pipeline-plan.ts';
import { type Column, inputsOf, isStreaming, nodesOf, type PlanNode, type ProjectNode } from '../query/plan.ts';
import type { DataType } from '../query/types.ts';
import { allOf } from './exprs.ts';

export type NodeOf<Kind extends PlanNode['kind']> = Extract<PlanNode, { kind: Kind }>;

const STATEFUL_KINDS = [
  'aggregate',
  'session',
  'deduplicate',
  'streamJoin',
  'asOfJoin',
  'rank',
  'over',
  'stateFunction',
] as const;

/** A node that keeps state by key, if it reads a source. */
export type KeyedNode = NodeOf<(typeof STATEFUL_KINDS)[number]>;

export function isKeyed(node: PlanNode): node is KeyedNode {
  return STATEFUL_KINDS.some((kind) => kind === node.kind) && isStreaming(node);
}

/** Whether the node, or one beneath it, does. */
export function keepsState(node: PlanNode): boolean {
  return nodesOf(node).some(isKeyed);
}

export function isStreamingAggregate(node: PlanNode): node is NodeOf<'aggregate' | 'session'> {
  return (node.kind === 'aggregate' || node.kind === 'session') && isStreaming(node);
}

/** Whether a LIMIT counts its rows across batches. After an aggregate in complete mode, each batch starts anew. */
export function countsAcrossBatches(limit: NodeOf<'limit'>, mode: OutputMode): boolean {
  return mode === 'append' || (isStreaming(limit) && !nodesOf(limit).some(isStreamingAggregate));
}

export function isClosedByWatermark(node: NodeOf<'aggregate' | 'session'>): boolean {
  return node.kind === 'session' ? node.watermarked : node.eventTimeKey !== undefined;
}

export function nodesBeneath(node: PlanNode): PlanNode[] {
  return nodesOf(node).slice(0, -1);
}

export function sourcesOf(node: PlanNode): string[] {
  return [...new Set(nodesOf(node).flatMap((each) => (each.kind === 'scan' ? [each.source] : [])))];
}

/** `mapGroupsWithState` or `flatMapGroupsWithState`, for which Spark has stricter rules than for a processor. */
export function isGroupFunction(node: PlanNode): boolean {
  return node.kind === 'stateFunction' && node.code.method !== 'transformWithState';
}

export function stopsWatermark(node: PlanNode): boolean {
  return node.kind === 'stateFunction' && (isGroupFunction(node) || node.timeMode === 'processingTime');
}

/** Whether a watermark reaches the node's output. */
export function hasWatermark(node: PlanNode): boolean {
  return node.kind === 'watermark' || (!stopsWatermark(node) && inputsOf(node).some(hasWatermark));
}

export function isWindow(type: DataType): boolean {
  if (type.kind !== 'struct' || type.fields.map(({ name }) => name).join() !== 'start,end') return false;
  return type.fields.every((field) => field.type.kind === 'timestamp' || field.type.kind === 'timestamp_ntz');
}

/** The column that holds an expression. An event time stays one only where it is passed on unchanged. */
export function columnFor(name: string, expr: Expr, input: PlanNode): Column {
  if (expr.kind === 'column') return { ...input.columns[expr.index]!, name };
  const eventTime = expr.kind === 'call' && expr.name === 'window_time' && eventTimeOf(expr.args[0]!, input);
  return eventTime ? { name, type: expr.type, eventTime } : { name, type: expr.type };
}

export function eventTimeOf(expr: Expr, input: PlanNode): Column['eventTime'] {
  return columnFor('', expr, input).eventTime;
}

/** Which of the keys closes a group: a watermarked window, or else a watermarked timestamp. */
export function eventTimeKeyOf(keys: readonly Expr[], input: PlanNode): number | undefined {
  const timed = keys.flatMap((key, index) => (eventTimeOf(key, input) ? [index] : []));
  return timed.find((index) => isWindow(keys[index]!.type)) ?? timed[0];
}

export function project(input: PlanNode, exprs: readonly Expr[], names: readonly string[]): ProjectNode {
  return { kind: 'project', input, exprs, columns: exprs.map((expr, index) => columnFor(names[index]!, expr, input)) };
}

export function filter(input: PlanNode, conditions: readonly Expr[]): PlanNode {
  const condition = allOf(conditions);
  return condition ? { kind: 'filter', input, condition, columns: input.columns } : input;
}
