// A row is written only when it changes, and a retraction passes through the same steps as the addition before it. So a
// deploy that changed any step, even one without state, would leave rows in the table that the new query does not give.
import type { Expr } from '../../query/expr.ts';
import type { ResultShape } from '../../query/pipeline-plan.ts';
import { inputsOf, isStreaming, nodesOf, type PlanNode } from '../../query/plan.ts';
import { typeName } from '../../query/types.ts';
import { describeMatch } from '../as-of.ts';
import { abridged, describe, describeOrder } from '../describe.ts';
import { SIDES } from '../joins.ts';
import { type Lineage, numberedLineage } from '../lineage.ts';
import { isKeyed, type NodeOf } from '../nodes.ts';
import type { MarkSettings } from './mark-changes.ts';
import { changingInputOf, expressionsOf, followsClock, remembersRows } from './stability.ts';

/** The lines that changelog mode adds to a fingerprint. */
export function changelogLines(
  root: PlanNode,
  { columns, key, unique }: ResultShape,
  settings: MarkSettings,
): string[] {
  const lineage = numberedLineage(root);
  const sourceOf = (index: number): string => ` = ${lineage(root)[index]}`;
  const named = columns.map(({ name, type }, index) => `${name}: ${typeName(type)}${sourceOf(index)}`);
  const keyed = key.map(({ name, index }) => `${name}${sourceOf(index)}`).join(', ') || 'nothing';
  return [
    ...nodesOf(root).flatMap((node) => [...rowLines(node, lineage), ...stateLines(node, lineage, settings)]),
    `results ${named.join(', ')}`,
    `results ${unique ? 'keyed' : 'grouped'} by ${keyed}`,
  ];
}

/** For the steps that decide which rows there are. What their values are shows in the lineage of the others. */
function rowLines(node: PlanNode, lineage: Lineage): string[] {
  const input = inputsOf(node).flatMap(lineage);
  const listed = (exprs: readonly Expr[]): string => abridged(exprs.map((expr) => describe(expr, input)).join(', '));
  switch (node.kind) {
    case 'scan':
      return [`read ${node.source}`];
    case 'table':
      return [`read ${node.table}`];
    case 'values':
      return [`${node.rows.length} rows of values ${listed(node.rows.flat())}`];
    case 'tableJoin':
    case 'streamJoin':
      return [`join on ${conditionOf(node, lineage)}`];
    case 'filter':
    case 'expand':
    case 'window':
      return [`${node.kind} rows by ${listed(expressionsOf(node))}`];
    case 'generate':
      return [`generate ${node.outer ? 'outer ' : ''}rows by ${listed([node.items])}`];
    case 'union':
      return node.inputs.map((branch, index) => `union has as branch ${index + 1} ${typedColumns(branch, lineage)}`);
    case 'aggregate':
    case 'session':
      return [`${node.kind} rows by ${listed(node.keys) || 'nothing'}`];
    case 'deduplicate':
      return [`deduplicate rows by ${node.keys.map((index) => input[index]).join(', ')}`];
    case 'sort':
      // A stream's LIMIT has taken over the order that matters to it.
      return isStreaming(node) ? [] : [`sort rows by ${describeOrder(node.order, input)}`];
    case 'limit':
    case 'rank':
    case 'over':
      return [`${node.kind} rows ${orderOf(node, input)}`];
    default:
      return [];
  }
}

/** For what a step stores so that it can retract rows. */
function stateLines(node: PlanNode, lineage: Lineage, { forgetsIdleKeys }: MarkSettings): string[] {
  if (!node.changing) return [];
  const input = changingInputOf(node);
  const given = typedColumns(node, lineage);
  if (remembersRows(node)) return [`${node.kind} remembers ${given} for ${typedColumns(input!, lineage)}`];
  if (followsClock(node)) return [`${node.kind} follows the clock for ${typedColumns(node.input, lineage)}`];
  if (node.kind === 'streamJoin') return [`join retracts pairs${forgetsIdleKeys ? ', and forgets idle keys' : ''}`];
  if (!isKeyed(node) && node.kind !== 'limit') return [];
  return [`${node.kind} of ${input ? 'changing rows' : 'events'} retracts ${given}`];
}

function orderOf(node: NodeOf<'limit' | 'rank' | 'over'>, input: readonly string[]): string {
  const order = node.order ?? [];
  const by = `by ${describeOrder(order, input) || 'value'} (${order.map(({ expr }) => typeName(expr.type)).join(', ')})`;
  if (node.kind === 'limit') return `${by}, ${node.count} after ${node.offset}`;
  const keys = node.keys.map((key) => describe(key, input)).join(', ') || 'nothing';
  const top =
    node.kind === 'rank' && node.limit ? `, up to ${node.functions[node.limit.function]} ${node.limit.count}` : '';
  return `within ${keys} ${by}${top}`;
}

function conditionOf(node: NodeOf<'tableJoin' | 'streamJoin'>, lineage: Lineage): string {
  const keys = node.keys.map((key) =>
    SIDES.map((side) => describe(key[side], lineage(node[side]))).join(key.nullSafe ? ' <=> ' : ' = '),
  );
  const own = SIDES.flatMap((side) => {
    const precondition = node.kind === 'streamJoin' && node[`${side}Side`].precondition;
    return precondition ? [describe(precondition, lineage(node[side]))] : [];
  });
  const asOf = node.kind === 'tableJoin' && node.asOf;
  const match = asOf ? [describeMatch({ asOf }, lineage(node.left), lineage(node.right))] : [];
  const rest = node.condition ? [describe(node.condition, inputsOf(node).flatMap(lineage))] : [];
  return `${[...match, ...keys, ...own, ...rest].join(' and ') || 'true'} (${node.type})`;
}

function typedColumns(node: PlanNode, lineage: Lineage): string {
  return node.columns.map(({ type }, index) => `${lineage(node)[index]}: ${typeName(type)}`).join(', ');
}
