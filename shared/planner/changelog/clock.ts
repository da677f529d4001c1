// Only a filter or a projection can follow the clock, so every other use of it is moved into one of those.
import { readsClock } from '../../expressions/clock/motion.ts';
import { watchesOf } from '../../expressions/clock/watches.ts';
import { invalidQuery } from '../../query/errors.ts';
import { column, type Expr } from '../../query/expr.ts';
import { inputsOf, isStreaming, nodesOf, type PlanNode, withInputs } from '../../query/plan.ts';
import { describe } from '../describe.ts';
import { allOf, columnsIn, conjunctsOf, partition, readAll, shift, substitute } from '../exprs.ts';
import { type JoinNode, otherSide, preserves, type Side } from '../joins.ts';
import { filter, type NodeOf } from '../nodes.ts';
import { appended, hoisted, selected } from './hoist.ts';
import { expressionsOf, isUnforeseeable } from './stability.ts';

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
      return node.condition && readsClock(node.condition) ? isolateInJoin(node) : node;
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

/** A condition on one side goes beneath the join, which then frees a row as soon as it has left. */
function isolateInJoin(written: JoinNode): PlanNode {
  const { type } = written;
  const width = written.left.columns.length;
  const [timed, others] = partition(conjunctsOf(written.condition), readsClock);
  const sideOf = (part: Expr): Side | undefined =>
    (['right', 'left'] as const).find(
      (side) => isStreaming(written[side]) && columnsIn(part).every((index) => index < width === (side === 'left')),
    );
  const mayFilter = (side: Side): boolean =>
    !preserves(type, side) && (isStreaming(written[otherSide(side)]) || type !== 'inner');
  const own = (side: Side): Expr[] =>
    timed.filter((part) => sideOf(part) === side).map((part) => (side === 'left' ? part : shift(part, -width)));
  const isFiltered = (part: Expr): boolean => sideOf(part) !== undefined && mayFilter(sideOf(part)!);
  const [left, right] = (['left', 'right'] as const).map((side) =>
    mayFilter(side) ? clockFilter(written[side], own(side)) : written[side],
  );
  const rest = timed.filter((part) => !isFiltered(part));
  const join = { ...written, left: left!, right: right!, condition: allOf(others) };
  if (type === 'inner') return filter(join, rest);
  const [onLeft, onRight] = (['left', 'right'] as const).map((side) => (mayFilter(side) ? [] : own(side)));
  return withTests(
    { ...join, condition: allOf([...others, ...rest.filter((part) => !sideOf(part))]) },
    onLeft!,
    onRight!,
  );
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

/** Refuses each use of the clock that is left, and that no timer can follow. */
export function checkClock(root: PlanNode): void {
  for (const node of nodesOf(root)) {
    const exprs = [...expressionsOf(node), ...(node.kind === 'values' ? node.rows.flat() : [])];
    for (const expr of exprs.filter(readsClock)) {
      const problem = problemWith(expr, node);
      if (!problem) continue;
      const names = inputsOf(node).flatMap(({ columns }) => columns.map(({ name }) => name));
      throw invalidQuery(`This cannot run in changelog mode. ${describe(expr, names)} ${problem}`);
    }
  }
}

function problemWith(expr: Expr, node: PlanNode): string | undefined {
  if (!isStreaming(node)) {
    return "reads the clock in a part of the query that reads no source, whose rows must stay the same. Use it in the outer query's WHERE.";
  }
  if (node.kind !== 'filter' && node.kind !== 'project') {
    return 'reads the clock in the ON of an outer, semi or anti join, for a pair of rows. There it may read only one side, which must be a stream.';
  }
  if (isUnforeseeable(expr)) {
    return 'uses both the clock and chance or a registered function, so its changes cannot be foreseen. Select that value as a column in a subquery first.';
  }
  if (watchesOf(expr)) return undefined;
  return (
    'can change at any moment, so no table can keep it true. Compare the clock with a time of the row, as in ' +
    "ts > now() - INTERVAL 1 HOUR, or round it, as current_date() and date_trunc('hour', now()) do. For the time at " +
    "which an event was sent, fill a column from its message's sentTimestamp."
  );
}
