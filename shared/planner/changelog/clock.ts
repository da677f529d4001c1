// Only a filter or a projection can follow the clock, so every other use of it is moved into one of those.
import { readsClock } from '../../expressions/clock/motion.ts';
import { column, type Expr } from '../../query/expr.ts';
import { inputsOf, isStreaming, type PlanNode, withInputs } from '../../query/plan.ts';
import { allOf, columnsIn, conjunctsOf, partition, readAll, shift, substitute } from '../exprs.ts';
import { type JoinNode, otherSide, preserves, type Side, SIDES } from '../joins.ts';
import { filter, type NodeOf } from '../nodes.ts';
import { appended, hoisted, selected } from './hoist.ts';
import { isUnforeseeable } from './stability.ts';

/** Puts each filter's conditions on the clock last, so that they do not keep the others from moving to the source. */
export function withClockLast(written: PlanNode): PlanNode {
  const node = withInputs(written, inputsOf(written).map(withClockLast));
  if (node.kind !== 'filter' || !readsClock(node.condition)) return node;
  const [timed, others] = partition(conjunctsOf(node.condition), readsClock);
  return { ...node, condition: allOf([...others, ...timed])! };
}

/** For a plan whose filters have been pushed down. Its columns stay as they are. */
export function isolateClock(written: PlanNode): PlanNode {
  const node = withInputs(written, inputsOf(written).map(isolateClock));
  switch (node.kind) {
    case 'filter': {
      const [timed, others] = partition(conjunctsOf(node.condition), (part) => readsClock(inlined(part, node.input)));
      return timed.length === 0 ? node : clockFilter(filter(node.input, others), timed);
    }
    case 'project':
      return isolateInProjection(node);
    case 'tableJoin':
    case 'streamJoin':
      return node.condition && readsClock(node.condition) && !('asOf' in node && node.asOf)
        ? isolateInJoin(node)
        : node;
    default:
      return hoisted(node, readsClock);
  }
}

/** The expression over the projection's input, if the node is a projection that reads the clock. */
function inlined(expr: Expr, node: PlanNode): Expr {
  return isClockProjection(node) ? substitute(expr, ({ index }) => node.exprs[index]!) : expr;
}

function isClockProjection(node: PlanNode): node is NodeOf<'project'> {
  return node.kind === 'project' && node.exprs.some(readsClock) && !node.exprs.some(isUnforeseeable);
}

/** A column such as `now() - ts AS age` cannot be kept true, but a comparison with it can. */
function clockFilter(node: PlanNode, conditions: readonly Expr[]): PlanNode {
  if (conditions.length === 0) return node;
  if (node.kind === 'filter' && readsClock(node.condition)) return filter(node.input, [node.condition, ...conditions]);
  if (node.kind === 'streamJoin') {
    const isPadded = (side: Side): boolean => node.type !== 'anti' && preserves(node.type, otherSide(side));
    const [join, rest] = filterSides(node, conditions, (side) => !isPadded(side));
    return filter(join, rest);
  }
  if (!isClockProjection(node)) return filter(node, conditions);
  const beneath = conditions.map((condition) => inlined(condition, node));
  return withInputs(node, [clockFilter(node.input, beneath)]);
}

function isolateInProjection(node: NodeOf<'project'>): PlanNode {
  const { input, exprs } = node;
  if (isClockProjection(input) && !exprs.some(isUnforeseeable)) {
    return { ...node, input: input.input, exprs: exprs.map((expr) => inlined(expr, input)) };
  }
  return exprs.some(readsClock) ? hoisted(node, (expr) => isUnforeseeable(expr) && !readsClock(expr)) : node;
}

function isolateInJoin(written: JoinNode): PlanNode {
  const { type, kind } = written;
  const [timed, others] = partition(conjunctsOf(written.condition), readsClock);
  // Beneath a join with a table, changing rows would have to be remembered.
  if (kind === 'tableJoin' && type === 'inner') return filter({ ...written, condition: allOf(others) }, timed);
  const [join, rest] = filterSides(written, timed, (side) => !preserves(type, side));
  if (type === 'inner') return filter({ ...join, condition: allOf(others) }, rest);
  const onBoth = rest.filter((part) => !streamReadBy(part, join));
  return withTests({ ...join, condition: allOf([...others, ...onBoth]) }, ...bySide(rest, join));
}

/** Moves the conditions on one side beneath the join, which then frees a row as soon as it has left. Returns the others. */
function filterSides(
  join: JoinNode,
  conditions: readonly Expr[],
  mayFilter: (side: Side) => boolean,
): [JoinNode, Expr[]] {
  const [moved, rest] = partition(conditions, (part) => {
    const side = streamReadBy(part, join);
    return side !== undefined && mayFilter(side) && !isUnforeseeable(part);
  });
  const [onLeft, onRight] = bySide(moved, join);
  return [{ ...join, left: clockFilter(join.left, onLeft), right: clockFilter(join.right, onRight) }, rest];
}

/** The side that is a stream, and has all the columns that the condition reads. */
function streamReadBy(condition: Expr, join: JoinNode): Side | undefined {
  const sideOf = (index: number): Side => (index < join.left.columns.length ? 'left' : 'right');
  return SIDES.find((side) => isStreaming(join[side]) && columnsIn(condition).every((index) => sideOf(index) === side));
}

/** The conditions on each side alone, over that side's own columns. */
function bySide(conditions: readonly Expr[], join: JoinNode): [left: Expr[], right: Expr[]] {
  const on = (side: Side): Expr[] => conditions.filter((part) => streamReadBy(part, join) === side);
  return [on('left'), on('right').map((part) => shift(part, -join.left.columns.length))];
}

/** An outer join keeps the rows that fail a condition on their own side, so the result of each test becomes a column. */
function withTests(join: JoinNode, onLeft: readonly Expr[], onRight: readonly Expr[]): PlanNode {
  const width = join.left.columns.length;
  const [left, right] = [appended(join.left, onLeft), appended(join.right, onRight)];
  const placeOf = (index: number): number => (index < width ? index : index + onLeft.length);
  const both = [...left.columns, ...right.columns];
  const tests = [...readAll(left.columns).slice(width), ...readAll(both).slice(both.length - onRight.length)];
  const conditions = conjunctsOf(join.condition).map((part) =>
    substitute(part, ({ index, type }) => column(placeOf(index), type)),
  );
  const columns = join.type === 'semi' || join.type === 'anti' ? left.columns : both;
  return selected(
    { ...join, left, right, columns, condition: allOf([...conditions, ...tests]) },
    join.columns,
    placeOf,
  );
}
