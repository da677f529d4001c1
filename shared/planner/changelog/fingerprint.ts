// A row is written only when it changes, and a retraction passes through the same steps as the addition before it. So a
// deploy that changed any step, even one without state, would leave rows in the table that the new query does not give.
import type { Expr } from '../../query/expr.ts';
import type { ResultShape } from '../../query/pipeline-plan.ts';
import { inputsOf, nodesOf, type PlanNode } from '../../query/plan.ts';
import { typeName } from '../../query/types.ts';
import { abridged, describe, describeOrder } from '../describe.ts';
import { SIDES } from '../joins.ts';
import { lineageOf } from '../lineage.ts';
import type { NodeOf } from '../nodes.ts';
import type { MarkSettings } from './mark-changes.ts';
import { changingInputOf, expressionsOf, followsClock, remembersRows } from './stability.ts';

/** The lines that changelog mode adds to a fingerprint. */
export function changelogLines(
  root: PlanNode,
  { columns, key, unique }: ResultShape,
  settings: MarkSettings,
): string[] {
  const sourceOf = (index: number): string => ` = ${lineageOf(root)[index]}`;
  const named = columns.map(({ name, type }, index) => `${name}: ${typeName(type)}${sourceOf(index)}`);
  const keyed = key.map(({ name, index }) => `${name}${sourceOf(index)}`).join(', ') || 'nothing';
  return [
    ...nodesOf(root).flatMap((node) => (node.changing ? linesOf(node, settings) : appendOnlyLines(node))),
    `results ${named.join(', ')}`,
    `results ${unique ? 'keyed' : 'grouped'} by ${keyed}`,
  ];
}

/** For the steps that decide which rows there are. What their values are shows in the lineage of the others. */
function appendOnlyLines(node: PlanNode): string[] {
  const text = (expr: Expr): string => describe(expr, inputsOf(node).flatMap(lineageOf));
  switch (node.kind) {
    case 'scan':
      return [`read ${node.source}`];
    case 'tableJoin':
    case 'streamJoin':
      return [`join on ${conditionOf(node)}`];
    case 'filter':
    case 'generate':
    case 'expand':
    case 'window':
      return [`${node.kind} rows by ${abridged(expressionsOf(node).map(text).join(', '))}`];
    default:
      return [];
  }
}

function linesOf(node: PlanNode, { forgetsIdleKeys }: MarkSettings): string[] {
  const text = (expr: Expr): string => describe(expr, inputsOf(node).flatMap(lineageOf));
  const input = changingInputOf(node);
  if (remembersRows(node)) {
    const filtering = node.kind === 'filter' ? ` where ${text(node.condition)}` : '';
    const joining = node.kind === 'tableJoin' ? ` on ${conditionOf(node)}` : '';
    return [`${node.kind} remembers ${typedColumns(node)} for ${typedColumns(input!)}${filtering}${joining}`];
  }
  if (followsClock(node)) {
    return [
      `${node.kind} follows the clock by ${abridged(expressionsOf(node).map(text).join(', '))} for ${typedColumns(node.input)}`,
    ];
  }
  switch (node.kind) {
    case 'limit':
    case 'rank':
    case 'over':
      return [
        `${node.kind} keeps ${input ? 'changing rows' : 'rows'} ${orderOf(node)}`,
        `${node.kind} retracts ${typedColumns(node)}`,
      ];
    case 'streamJoin':
      return [`join retracts pairs on ${conditionOf(node)}${forgetsIdleKeys ? ', and forgets idle keys' : ''}`];
    case 'filter':
    case 'generate':
    case 'expand':
    case 'window':
      return [`${node.kind} changing rows by ${abridged(expressionsOf(node).map(text).join(', '))}`];
    case 'union':
      return node.inputs.map((branch, index) => `union has as branch ${index + 1} ${typedColumns(branch)}`);
    case 'aggregate':
    case 'session':
      return input ? [`${node.kind} of changing rows`] : [];
    case 'deduplicate':
    case 'stateFunction':
      return [`${node.kind} retracts ${typedColumns(node)}`];
    default:
      return [];
  }
}

function orderOf(node: NodeOf<'limit' | 'rank' | 'over'>): string {
  const columns = lineageOf(node.input);
  const order = node.order ?? [];
  const by = `by ${describeOrder(order, columns) || 'value'} (${order.map(({ expr }) => typeName(expr.type)).join(', ')})`;
  if (node.kind === 'limit') return `${by}, ${node.count} after ${node.offset}`;
  const keys = node.keys.map((key) => describe(key, columns)).join(', ') || 'nothing';
  const top =
    node.kind === 'rank' && node.limit ? `, up to ${node.functions[node.limit.function]} ${node.limit.count}` : '';
  return `within ${keys} ${by}${top}`;
}

function conditionOf(node: Extract<PlanNode, { left: PlanNode }>): string {
  const keys = node.keys.map((key) =>
    SIDES.map((side) => describe(key[side], lineageOf(node[side]))).join(key.nullSafe ? ' <=> ' : ' = '),
  );
  const own = SIDES.flatMap((side) => {
    const precondition = node.kind === 'streamJoin' && node[`${side}Side`].precondition;
    return precondition ? [describe(precondition, lineageOf(node[side]))] : [];
  });
  const rest = node.condition ? [describe(node.condition, inputsOf(node).flatMap(lineageOf))] : [];
  return `${[...keys, ...own, ...rest].join(' and ') || 'true'} (${node.type})`;
}

function typedColumns(node: PlanNode): string {
  return node.columns.map(({ type }, index) => `${lineageOf(node)[index]}: ${typeName(type)}`).join(', ');
}
