// A subquery over a stream, as joins and aggregates whose cost follows what changes. Any subquery that this does not
// take is gathered into arrays, as one over tables is, and is then worked out again whenever one of its rows changes.
import { cast } from '../../expressions/cast.ts';
import { callAggregate, callFunction } from '../../expressions/registry.ts';
import { type AggregateCall, type Expr, literal } from '../../query/expr.ts';
import { nodesOf, type PlanNode } from '../../query/plan.ts';
import type { Call, Select } from '../../query/syntax.ts';
import { BOOLEAN, type DataType } from '../../query/types.ts';
import { GATHERED_ROWS } from '../changelog/aggregates.ts';
import { expressionsOf, isUnforeseeable } from '../changelog/stability.ts';
import { columnsIn, isVolatile, moveColumns, readAll, type Rewrite, rewriteAggregate, shift } from '../exprs.ts';
import { type JoinKey, joinNode, keyOf } from '../joins.ts';
import { bindAggregate } from './aggregate-call.ts';
import { isAggregateCall } from './call.ts';
import { type Draft, read } from './frame.ts';
import type { Scope } from './scope.ts';
import { expandItems } from './select-list.ts';
import { OWN_COLUMNS } from './subquery-select.ts';
import { findParts } from './syntax-tree.ts';

/** A plan that is larger is not read twice, or each further subquery would double it. */
const MOST_REPEATED_STEPS = 60;

const TRUE = literal(true, BOOLEAN);
const FALSE = literal(false, BOOLEAN);

/** A subquery's rows, and the conditions that tie them to an outer row. Its own columns start at `OWN_COLUMNS`. */
export interface Correlation {
  readonly rows: PlanNode;
  readonly conditions: readonly Expr[];
}

/** Rows that belong to an outer row where the keys are equal. `onRows` makes an expression one about them. */
interface Keyed {
  readonly rows: PlanNode;
  readonly keys: readonly JoinKey[];
  readonly onRows: Rewrite;
}

/** Left-joins the draft with the groups of `rows`, and returns the aggregates. They are null where there is no group. */
export function joinGroups(
  draft: Draft,
  rows: PlanNode,
  keys: readonly JoinKey[],
  aggregates: readonly AggregateCall[],
): Expr[] {
  const right = grouped(
    rows,
    keys.map((key) => key.right),
    aggregates,
  );
  const first = draft.width + keys.length;
  const onGroups = keys.map((key, index) => ({ ...key, right: read(right, index) }));
  draft.node = { ...joinNode('left', draft.node, right, []), keys: onGroups };
  return aggregates.map((_, index) => read(draft.node, first + index));
}

export function existsByJoin(correlation: Correlation, draft: Draft): Expr | undefined {
  const keyed = decorrelate(correlation, [], draft);
  return keyed && hasRow(keyed.rows, keyed.keys, draft);
}

/** `types` are those in which to compare. If `nullIsFalse`, as in a term of WHERE, a match is all that matters. */
export function inByJoin(
  correlation: Correlation,
  comparison: { wanted: readonly Expr[]; items: readonly Expr[]; types: readonly DataType[]; nullIsFalse: boolean },
  draft: Draft,
): Expr | undefined {
  const { wanted, items, types, nullIsFalse } = comparison;
  const keyed = [...wanted, ...items].some(isVolatile) ? undefined : decorrelate(correlation, items, draft);
  if (!keyed || (!nullIsFalse && (items.length > 1 || !isRepeatable(keyed.rows)))) return undefined;
  const { rows, keys, onRows } = keyed;
  const equal = types.map((type, index) => ({
    left: cast(wanted[index]!, type),
    right: cast(onRows(items[index]!), type),
    nullSafe: false,
  }));
  const isFound = hasRow(rows, [...keys, ...equal], draft);
  if (nullIsFalse) return isFound;
  const [hasNull] = joinGroups(draft, rows, keys, [
    callAggregate('bool_or', [callFunction('isnull', [equal[0]!.right])]),
  ]);
  const isUnknown = callFunction('and', [
    callFunction('isnotnull', [hasNull!]),
    callFunction('or', [hasNull!, callFunction('isnull', [equal[0]!.left])]),
  ]);
  return callFunction('or', [isFound, callFunction('if', [isUnknown, literal(null, BOOLEAN), FALSE])]);
}

/** For a subquery that selects one value made of aggregates, without GROUP BY or HAVING. */
export function aggregateByJoin(correlation: Correlation, select: Select, own: Scope, draft: Draft): Expr | undefined {
  const [item, ...others] = expandItems(select.items, own);
  const calls = findParts(select.items, (part) => isAggregateCall(part, own.context)) as Call[];
  const aggregates = calls.map((call) => bindAggregate(call, own));
  const valueWith = (results: readonly Expr[]): Expr =>
    item!.valueIn({ ...own, grouped: (call) => results[calls.indexOf(call)] });
  const ofNoRows = aggregates.map(({ aggregator, type }) => literal(aggregator.result(aggregator.initial()), type));
  if (others.length > 0 || columnsIn(valueWith(ofNoRows)).some((index) => index >= OWN_COLUMNS)) return undefined;

  const inputs = aggregates.flatMap(({ args, filter }) => [...args, filter ?? TRUE]);
  const keyed = decorrelate(correlation, inputs, draft);
  if (!keyed) return undefined;
  const onRows = aggregates.map((call) => rewriteAggregate(call, keyed.onRows));
  const results = joinGroups(draft, keyed.rows, keyed.keys, onRows);
  return valueWith(results.map((result, index) => callFunction('coalesce', [result, ofNoRows[index]!])));
}

/** An aggregate without keys has a row even for no rows, and then its value is null as well. */
function hasRow(rows: PlanNode, keys: readonly JoinKey[], draft: Draft): Expr {
  return callFunction('isnotnull', joinGroups(draft, rows, keys, [callAggregate('bool_or', [TRUE])]));
}

/**
 * Equalities become keys. Where the subquery uses outer columns in any other way, its rows are first joined with the
 * distinct values of those columns, which then are the keys. `used` are its other expressions.
 */
function decorrelate({ rows, conditions }: Correlation, used: readonly Expr[], draft: Draft): Keyed | undefined {
  const outerColumnsIn = (exprs: readonly Expr[]): number[] =>
    [...new Set(exprs.flatMap(columnsIn))].filter((index) => index < OWN_COLUMNS);
  const keys = conditions.flatMap((condition) => keyOf(condition, OWN_COLUMNS) ?? []);
  if (keys.length === conditions.length && outerColumnsIn(used).length === 0) {
    return { rows, keys, onRows: (expr) => shift(expr, -OWN_COLUMNS) };
  }
  if (!isRepeatable(draft.node) || conditions.some(isVolatile)) return undefined;
  const outer = outerColumnsIn([...conditions, ...used]);
  const values = outer.map((index) => read(draft.node, index));
  const domain = grouped(draft.node, values, []);
  const onRows: Rewrite = (expr) =>
    moveColumns(expr, (index) => (index < OWN_COLUMNS ? outer.indexOf(index) : index - OWN_COLUMNS + outer.length));
  return {
    rows: joinNode('inner', domain, rows, conditions.map(onRows)),
    keys: readAll(domain.columns).map((right, index) => ({ left: values[index]!, right, nullSafe: true })),
    onRows,
  };
}

function grouped(input: PlanNode, keys: readonly Expr[], aggregates: readonly AggregateCall[]): PlanNode {
  const columns = [
    ...keys.map(({ type }) => ({ name: 'key', type })),
    ...aggregates.map(({ name, type }) => ({ name: name === 'collect_list' ? GATHERED_ROWS : name, type })),
  ];
  return { kind: 'aggregate', input, keys, aggregates, columns };
}

/** Whether a second copy of the plan is sure to give the same rows. */
function isRepeatable(root: PlanNode): boolean {
  const steps = nodesOf(root);
  const varies = (node: PlanNode): boolean =>
    node.kind === 'mapRows' || node.kind === 'stateFunction' || expressionsOf(node).some(isUnforeseeable);
  return steps.length <= MOST_REPEATED_STEPS && !steps.some(varies);
}
