// A fingerprint says what a query's state means and how it is laid out, and nothing else. Stored state is used only
// under an equal one, so a change to this text makes every deployed query incompatible.
import type { Expr } from '../query/expr.ts';
import type { OutputMode } from '../query/pipeline-plan.ts';
import { isStreaming, nodesOf, type PlanNode, type StreamJoinNode } from '../query/plan.ts';
import { typeName } from '../query/types.ts';
import { MICROS_PER_MILLI } from '../query/values.ts';
import { describeMatch } from './as-of.ts';
import { describe, describeDuration, describeOrder } from './describe.ts';
import { readAll } from './exprs.ts';
import { SIDES } from './joins.ts';
import { lineageOf } from './lineage.ts';
import { countsAcrossBatches, isClosedByWatermark, isGroupFunction, type NodeOf, sourcesOf } from './nodes.ts';

export function fingerprintOf(root: PlanNode, outputMode: OutputMode): string[] {
  const lines = nodesOf(root)
    .filter(isStreaming)
    .flatMap((node) => linesOf(node, outputMode));
  return lines.length > 0 ? [`${outputMode} mode`, ...lines] : [];
}

function linesOf(node: PlanNode, outputMode: OutputMode): string[] {
  switch (node.kind) {
    case 'aggregate':
    case 'session':
      return groupLines(node, outputMode);
    case 'deduplicate': {
      const { input, keys, eventTime, withinWatermark } = node;
      const columns = typedColumns(input);
      const expires = eventTime !== undefined && (withinWatermark || keys.includes(eventTime));
      const expiry = expires
        ? `, ${withinWatermark ? 'within' : 'until'} the watermark of ${lineageOf(input)[eventTime]}`
        : '';
      return [`deduplicate ${origin(node)} by ${keys.map((index) => columns[index]).join(', ')}${expiry}`];
    }
    case 'streamJoin':
      return joinLines(node);
    case 'rank': {
      const { input, keys, order, functions, limit, eventTimeKey } = node;
      if (eventTimeKey === undefined) return [];
      const top = limit ? `, up to ${functions[limit.function]} ${limit.count}` : '';
      const ranking = `rank ${origin(node)} by ${describeOrder(order, lineageOf(input))} within ${typed(keys, input)}${top}`;
      return [ranking, `rank keeps ${typedColumns(input).join(', ')}`];
    }
    case 'asOfJoin':
      return asOfLines(node);
    case 'over':
      return overLines(node);
    case 'stateFunction': {
      const clock = `${isGroupFunction(node) ? 'timeout' : 'time mode'} ${node.timeMode}`;
      const order = node.ordered ? [`${node.code.method} orders ${typedColumns(node.input).join(', ')}`] : [];
      return [`${node.code.method} on ${origin(node)}, in ${node.outputMode} mode, with ${clock}`, ...order];
    }
    case 'limit':
      return countsAcrossBatches(node, outputMode) ? [`limit ${origin(node)}`] : [];
    default:
      return [];
  }
}

function groupLines(node: NodeOf<'aggregate' | 'session'>, outputMode: OutputMode): string[] {
  const columns = typedColumns(node);
  const keys = columns.slice(0, columns.length - node.aggregates.length);
  const closing = isClosedByWatermark(node) && outputMode !== 'complete' ? ', closed by the watermark' : '';
  const aggregates = node.aggregates.map(
    ({ input }, index) => `aggregate ${lineageOf(node)[keys.length + index]} of ${typeName(input.type)}`,
  );
  return [`group ${origin(node)} by ${keys.join(', ') || 'nothing'}${closing}`, ...aggregates];
}

function overLines(node: NodeOf<'over'>): string[] {
  const { input, keys, order, time, eventTimeKey } = node;
  if (!time && eventTimeKey === undefined) return [];
  const sortKeys = order.map(({ expr }) => expr);
  return [
    `over ${origin(node)} within ${typed(keys, input) || 'nothing'} ${time ? 'following' : 'sorted by'} ${typed(sortKeys, input) || 'arrival'}`,
    `over keeps ${typedColumns(input).join(', ')}`,
    ...typedColumns(node)
      .slice(input.columns.length)
      .map((column) => `over gives ${column}`),
  ];
}

/** The rest of the condition, and the join's type, only decide what is given. */
function asOfLines(node: NodeOf<'asOfJoin'>): string[] {
  const { left, right, keys } = node;
  const equalities = keys.map(
    (key) => `${typed([key.left], left)} ${key.nullSafe ? '<=>' : '='} ${typed([key.right], right)}`,
  );
  const match = describeMatch(node, lineageOf(left), lineageOf(right));
  return [
    `as-of join of ${origin(left)} with ${origin(right)} on ${[match, ...equalities].join(' and ')}`,
    ...SIDES.map((side) => `as-of join keeps on the ${side} ${typedColumns(node[side]).join(', ')}`),
  ];
}

function joinLines(node: StreamJoinNode): string[] {
  const { type, left, right, keys, condition } = node;
  const equalities = keys.map(
    (key) => `${typed([key.left], left)} ${key.nullSafe ? '<=>' : '='} ${typed([key.right], right)}`,
  );
  // The rest of the condition is a filter to an inner join. To any other, it has decided which rows count as matched.
  const rest = condition && type !== 'inner' ? [describe(condition, [...lineageOf(left), ...lineageOf(right)])] : [];
  const sides = SIDES.map((side) => {
    const { eviction } = node[`${side}Side`];
    const until =
      eviction &&
      `, until ${describeDuration(eviction.lagMs * MICROS_PER_MILLI)} after ${describe(eviction.time, lineageOf(node[side]))}`;
    return `join keeps on the ${side} ${typedColumns(node[side]).join(', ')}${until ?? ''}`;
  });
  return [
    `${type} join of ${origin(left)} with ${origin(right)} on ${[...equalities, ...rest].join(' and ')}`,
    ...sides,
  ];
}

function origin(node: PlanNode): string {
  return sourcesOf(node).toSorted().join(' + ');
}

function typed(exprs: readonly Expr[], input: PlanNode): string {
  return exprs.map((expr) => `${describe(expr, lineageOf(input))}: ${typeName(expr.type)}`).join(', ');
}

function typedColumns(node: PlanNode): string[] {
  return readAll(node.columns).map((expr) => typed([expr], node));
}
