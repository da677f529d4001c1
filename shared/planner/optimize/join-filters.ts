// Shares out the conditions on and above a join: to its sides, its keys, its own condition, or a filter after it.
import { callFunction } from '../../expressions/registry.ts';
import { type ColumnExpr, type Expr, literal } from '../../query/expr.ts';
import type { AsOfJoinNode, JoinType, PlanNode, StreamJoinNode, TableJoinNode } from '../../query/plan.ts';
import { allOf, columnsIn, conjunctsOf, partition, sameExpr, shift, transform } from '../exprs.ts';
import { eventTimeKey, withBounds } from '../join-bounds.ts';
import { type JoinNode, keyOf, otherSide, preserves, type Side, sideOf, SIDES } from '../joins.ts';
import { filter, keepsState } from '../nodes.ts';
import { metBy, plainTerms } from './conditions.ts';

type Push = (node: PlanNode, conditions: readonly Expr[]) => PlanNode;

/** Calls that are null, and so not true, where an argument is. */
const NULL_IF_NULL = new Set([
  '=',
  '!=',
  '<',
  '<=',
  '>',
  '>=',
  '+',
  '-',
  '*',
  '/',
  '%',
  'cast',
  'get_field',
  'like',
  'rlike',
]);

export function pushIntoJoin(written: JoinNode, above: readonly Expr[], push: Push): PlanNode {
  const width = written.left.columns.length;
  const type = narrowed(written.type, above, width);
  const isPadded = (side: Side): boolean => type !== 'anti' && preserves(type, otherSide(side));
  const onlyOn = (side: Side, conditions: readonly Expr[]): Expr[] =>
    conditions.filter((part) => sideOf(part, width) === side);

  const [merged, unmerged] = type === 'inner' ? [above, []] : [[], above];
  const condition = allOf(conjunctsOf(written.condition).flatMap(plainTerms));
  const node = withKeys({ ...written, type, condition }, merged.flatMap(plainTerms));
  const on = conjunctsOf(node.condition);
  const fromOn = SIDES.map((side) => (preserves(type, side) ? [] : onlyOn(side, on)));
  const fromAbove = SIDES.map((side) => (isPadded(side) ? [] : onlyOn(side, unmerged)));
  const rest = on.filter((part) => !fromOn.flat().includes(part));

  const own = SIDES.map((side, index) =>
    [...fromOn[index]!, ...fromAbove[index]!].map((part) => ownTerms(part, side, width)),
  );
  const [left, right] = SIDES.map((side, index) => {
    const implied =
      (node.kind === 'streamJoin' || keepsState(node[side])) && !preserves(type, side)
        ? impliedOn(side, node, rest, [...metBy(node[otherSide(side)]), ...own[1 - index]!])
        : [];
    return push(node[side], [...own[index]!, ...implied]);
  }) as [PlanNode, PlanNode];

  const join = { ...node, left, right, condition: allOf(rest) };
  const staying = unmerged.filter((part) => !fromAbove.flat().includes(part));
  return filter(join.kind === 'streamJoin' ? withBounds(withPreconditions(join)) : join, staying);
}

/** A filter beneath the right side would make an older row the closest, so only the left side takes any. */
export function pushIntoAsOf(node: AsOfJoinNode | TableJoinNode, above: readonly Expr[], push: Push): PlanNode {
  const [onLeft, staying] = partition(above, (condition) => sideOf(condition, node.left.columns.length) === 'left');
  return filter({ ...node, left: push(node.left, onLeft), right: push(node.right, []) }, staying);
}

const ownTerms = (expr: Expr, side: Side, width: number): Expr => (side === 'left' ? expr : shift(expr, -width));

/** An outer join need not give the padded rows that a condition above it drops. */
function narrowed(type: JoinType, above: readonly Expr[], width: number): JoinType {
  if (type !== 'left' && type !== 'right' && type !== 'full') return type;
  const needed = new Set(above.flatMap(nonNullColumns).map((column) => sideOf(column, width)));
  const [left, right] = SIDES.map((side) => preserves(type, side) && !needed.has(otherSide(side)));
  if (left) return right ? 'full' : 'left';
  return right ? 'right' : 'inner';
}

/** Columns that cannot be null where the condition is true. */
function nonNullColumns(condition: Expr): ColumnExpr[] {
  const within = (expr: Expr): ColumnExpr[] => {
    if (expr.kind !== 'call') return expr.kind === 'column' ? [expr] : [];
    if (expr.name === 'in' || expr.name === 'not') return within(expr.args[0]!);
    return NULL_IF_NULL.has(expr.name) ? expr.args.flatMap(within) : [];
  };
  return within(condition.kind === 'call' && condition.name === 'isnotnull' ? condition.args[0]! : condition);
}

/** A new key would change the meaning of a stream join's state, so a filter becomes one only where one is needed. */
function withKeys(node: JoinNode, conditions: readonly Expr[]): JoinNode {
  const width = node.left.columns.length;
  const [equalities, others] = partition(conditions, (condition) => {
    const key = keyOf(condition, width);
    return (
      key !== undefined &&
      (node.kind === 'tableJoin' || node.keys.length === 0 || eventTimeKey({ ...node, keys: [key] }) !== undefined)
    );
  });
  const keys = [...node.keys, ...equalities.map((equality) => keyOf(equality, width)!)];
  return { ...node, keys, condition: allOf([...conjunctsOf(node.condition), ...others]) };
}

/** What a side's row must meet to find any match, so that no other is stored. `opposite` holds on the other side. */
function impliedOn(side: Side, node: JoinNode, conditions: readonly Expr[], opposite: readonly Expr[]): Expr[] {
  const width = node.left.columns.length;
  const compared = conditions.flatMap(nonNullColumns).filter((column) => sideOf(column, width) === side);
  const present = [...new Map(compared.map((column) => [column.index, column])).values()];
  // Equal floats can still differ, as 0 and -0 do.
  const keys = node.keys.filter(
    (key) => !key.nullSafe && key.left.type.kind !== 'double' && key.left.type.kind !== 'float',
  );
  const twinOf = (part: Expr): Expr | undefined => keys.find((key) => sameExpr(key[otherSide(side)], part))?.[side];
  const onKeys = opposite.filter(
    (condition) => columnsIn(transform(condition, (part) => twinOf(part) && literal(null, part.type))).length === 0,
  );
  // The join itself skips null keys, so only a step before it gains from losing them.
  const matchable = keepsState(node[side]) ? node.keys.filter((key) => !key.nullSafe) : [];
  return [
    ...matchable.map((key) => callFunction('isnotnull', [key[side]])),
    ...present.map((column) => callFunction('isnotnull', [ownTerms(column, side, width)])),
    ...onKeys.map((condition) => transform(condition, twinOf)),
  ];
}

function withPreconditions(node: StreamJoinNode): StreamJoinNode {
  const width = node.left.columns.length;
  const on = conjunctsOf(node.condition);
  const preconditionOf = (side: Side): Expr | undefined =>
    allOf(on.filter((part) => sideOf(part, width) === side).map((part) => ownTerms(part, side, width)));
  return {
    ...node,
    condition: allOf(on.filter((part) => !sideOf(part, width))),
    leftSide: { ...node.leftSide, precondition: preconditionOf('left') },
    rightSide: { ...node.rightSide, precondition: preconditionOf('right') },
  };
}
