// A planned query in words: its steps, the state that it keeps, and when that goes.
import type { Expr } from '../query/expr.ts';
import type { QueryPlan } from '../query/pipeline-plan.ts';
import { inputsOf, nodesOf, type PlanNode } from '../query/plan.ts';
import { MICROS_PER_MILLI } from '../query/values.ts';
import { describeMatch } from './as-of.ts';
import { resultRetentionOf } from './changelog/retention.ts';
import { describe, describeAggregate, describeDuration, describeOrder, describeWindow } from './describe.ts';
import type { JoinNode } from './joins.ts';
import { gapOf } from './lineage.ts';
import { describeOver, describeOverFunction } from './over.ts';
import type { NodeOf } from './nodes.ts';
import { retentionOf } from './retention.ts';
import { slidingMethodOf } from './sliding-cost.ts';
import { warningsOf } from './warnings.ts';

export interface Explanation {
  /** The last step first, with the inputs of each indented beneath it. */
  readonly steps: readonly string[];
  /** What is kept, and when it goes. */
  readonly state: readonly string[];
  readonly warnings: readonly string[];
  readonly partitioning: string;
}

export function explanationOf(query: QueryPlan): Explanation {
  const retained = [...nodesOf(query.root).flatMap((node) => retentionOf(node, query)), ...resultRetentionOf(query)];
  const sliding = nodesOf(query.root).flatMap((node) => slidingMethodOf(node, query) ?? []);
  const { partitioning } = query;
  return {
    steps: treeOf(query.root),
    state: [...retained.map(({ keeps, until }) => `${keeps}, ${until ?? 'for ever'}.`), ...sliding],
    warnings: warningsOf(query).map(({ text }) => text),
    partitioning: partitioning.possible
      ? "Its state can be split by key, with 'partitions'."
      : `It runs in one partition. ${partitioning.reason}`,
  };
}

export function explainQuery(query: QueryPlan): string {
  const { steps, state, warnings } = explanationOf(query);
  const section = (title: string, lines: readonly string[]): string[] =>
    lines.length === 0 ? [] : [[title, ...lines].join('\n  ')];
  return [
    ...section('Plan', steps),
    ...section('State', state.length > 0 ? state : ['None by key.']),
    ...section('Warnings', warnings),
  ].join('\n');
}

function treeOf(node: PlanNode): string[] {
  const beneath = inputsOf(node).flatMap(treeOf);
  return [stepOf(node), ...beneath.map((line) => `  ${line}`)];
}

const namesOf = (node: PlanNode): string[] => node.columns.map(({ name }) => name);

function stepOf(node: PlanNode): string {
  const columns = inputsOf(node).flatMap(namesOf);
  const text = (expr: Expr): string => describe(expr, columns);
  const names = namesOf(node);
  switch (node.kind) {
    case 'scan':
      return `read source ${node.source} (${names.join(', ')})`;
    case 'table':
      return `${node.lookupKey ? `look up by ${node.lookupKey.join(', ')} in` : 'read'} table ${node.table} (${names.join(', ')})`;
    case 'values':
      return `values (${names.join(', ')})`;
    case 'watermark':
      return `watermark ${describeDuration(node.delayMs * MICROS_PER_MILLI)} behind ${names[node.column]}`;
    case 'project':
      return `select ${node.exprs.map((expr, index) => aliased(text(expr), names[index]!)).join(', ')}`;
    case 'filter':
      return `filter ${text(node.condition)}`;
    case 'generate':
      return `a row for each of ${text(node.items)}`;
    case 'expand':
      return `a row for each of ${node.projections.length} sets of columns`;
    case 'window':
      return `assign ${describeWindow(text(node.time), node.spec)}`;
    case 'mapRows':
      return `call ${node.method}`;
    case 'stateFunction':
      return `call ${node.code.method}${node.ordered ? `, in order of ${columns[node.eventTime!]}` : ''}`;
    case 'union':
      return 'union';
    case 'sort':
      return `sort by ${describeOrder(node.order, columns)}`;
    case 'limit':
      return limitStep(node);
    case 'tableJoin':
    case 'streamJoin':
    case 'asOfJoin':
      return joinStep(node);
    case 'aggregate':
    case 'session':
      return groupStep(node);
    case 'deduplicate':
      return `drop duplicates of ${node.keys.map((index) => names[index]).join(', ')}`;
    case 'over':
      return `${describeOver(node, columns)}: ${node.functions.map((call) => describeOverFunction(call, columns)).join(', ')}`;
    case 'rank': {
      const within = node.keys.length > 0 ? ` within ${node.keys.map(text).join(', ')}` : '';
      return `rank by ${describeOrder(node.order, columns)}${within}${node.limit ? `, top ${node.limit.count}` : ''}`;
    }
  }
}

function aliased(text: string, name: string): string {
  return text === name || name === '' ? text : `${text} as ${name}`;
}

function limitStep({ count, offset, order = [], input }: NodeOf<'limit'>): string {
  const bounds = [count < Infinity ? `limit ${count}` : [], offset > 0 ? `offset ${offset}` : []].flat().join(' ');
  return `${bounds || 'limit all'}${order.length > 0 ? ` by ${describeOrder(order, namesOf(input))}` : ''}`;
}

function joinStep(node: JoinNode | NodeOf<'asOfJoin'>): string {
  const { kind, type, left, right, keys, condition } = node;
  const leftNames = namesOf(left).map((name) => `left.${name}`);
  const rightNames = namesOf(right).map((name) => `right.${name}`);
  const conditions = [
    ...(node.kind === 'asOfJoin' ? [describeMatch(node, leftNames, rightNames)] : []),
    ...keys.map(
      (key) => `${describe(key.left, leftNames)} ${key.nullSafe ? '<=>' : '='} ${describe(key.right, rightNames)}`,
    ),
    ...(condition ? [describe(condition, [...leftNames, ...rightNames])] : []),
  ];
  const on = conditions.length > 0 ? ` on ${conditions.join(' and ')}` : '';
  const method = 'asOf' in node && node.asOf ? 'as-of join' : 'join';
  return `${type} ${method} ${kind === 'tableJoin' ? 'with a table' : 'of two streams'}${on}`;
}

function groupStep(node: NodeOf<'aggregate' | 'session'>): string {
  const columns = namesOf(node.input);
  const keys = node.keys.map((key) => describe(key, columns));
  if (node.kind === 'session') {
    keys.push(`session_window(${describe(node.start, columns)}, ${describe(gapOf(node.end), columns)})`);
  }
  const aggregates = node.aggregates.map((call) => describeAggregate(call, columns)).join(', ');
  if (keys.length === 0) return `aggregate ${aggregates}`;
  return `group by ${keys.join(', ')}${aggregates && `: ${aggregates}`}`;
}
