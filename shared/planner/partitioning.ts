// Each partition reads every event and keeps the state of its own keys. No row moves between partitions, so all the
// steps that keep state must agree on which partition owns a row.
import type { Expr } from '../query/expr.ts';
import type { OutputMode, Partitioning, ResultShape } from '../query/pipeline-plan.ts';
import { inputsOf, isStreaming, nodesOf, type PlanNode } from '../query/plan.ts';
import { followsClock, remembersRows } from './changelog/stability.ts';
import { columnsIn, isVolatile, readAll, sameExpr } from './exprs.ts';
import { otherSide, preserves, SIDES } from './joins.ts';
import { looksUp } from './lookups.ts';
import { isKeyed, type KeyedNode, nodesBeneath } from './nodes.ts';

/** For each key of the last stateful step: where it is in some row or key, if it is there. */
type Positions = readonly (number | undefined)[];

export function partitioningOf(
  root: PlanNode,
  outputMode: OutputMode,
  emptyWindows: boolean,
  result: ResultShape,
): Partitioning {
  const steps = nodesOf(root).filter(isStreaming);
  const last = steps.findLast(isKeyed);
  if (!last) return { possible: false, reason: 'It keeps no state by key, so there is nothing to split.' };
  const obstacle = nodesOf(root)
    .filter((step) => isStreaming(step) || step.changing)
    .map((step) => obstacleAt(step, outputMode))
    .find((reason) => reason !== undefined);
  if (obstacle) return { possible: false, reason: obstacle };

  const keyCount = last.kind === 'stateFunction' ? 1 : last.keys.length;
  if (keyCount === 0 && last.kind === 'asOfJoin')
    return { possible: false, reason: 'Its ASOF JOIN has no equality in ON, so all its state has one key.' };
  if (keyCount === 0 && (last.kind === 'over' || last.kind === 'rank'))
    return { possible: false, reason: 'Its OVER has no PARTITION BY, so all its state has one key.' };
  if (keyCount === 0)
    return { possible: false, reason: 'Its aggregate has no GROUP BY, so all its state has one key.' };
  const all = Array.from({ length: keyCount }, (_, position) => position);
  const found = new Map<PlanNode, Positions>();
  followKeys(last, all, found);
  const common = all.filter((key) => [...found.values()].every((positions) => positions[key] !== undefined));
  if (common.length === 0) {
    const reason =
      found.size > 1
        ? 'Its stateful steps share no deterministic key.'
        : 'Its key is not deterministic: it depends on chance, the clock, a registered function or a look-up.';
    return { possible: false, reason };
  }
  // Two partitions must never write or remove the same row of the results.
  const inResult = outputMode === 'changelog' ? followToResult(root, last, all, result, found) : undefined;
  const shared = common.filter((key) => !inResult || inResult[key] !== undefined);
  if (shared.length === 0) {
    return { possible: false, reason: 'The key of its results does not hold the key of its state.' };
  }
  // A key's windows stay together where they can, as only then can one partition tell which of them are empty.
  const isWindow = (key: number): boolean =>
    [...found].some(([node, positions]) => node.kind === 'aggregate' && node.window?.key === positions[key]);
  const others = shared.filter((key) => !isWindow(key));
  if (others.length === 0 && emptyWindows) {
    return { possible: false, reason: 'It has emptyWindows, and the window is the only key to split its state by.' };
  }
  const chosen = others.length > 0 ? others : shared;
  return {
    possible: true,
    keys: new Map([...found].map(([node, positions]) => [node, chosen.map((key) => positions[key]!)])),
    ...(inResult && { resultKey: chosen.map((key) => inResult[key]!) }),
  };
}

/** Where the keys of the last stateful step are in the result's key. It also notes them for the steps in between. */
function followToResult(
  root: PlanNode,
  last: KeyedNode,
  keys: readonly number[],
  result: ResultShape,
  found: Map<PlanNode, Positions>,
): Positions {
  const keyAt = ({ index }: ResultShape['key'][number]): number | undefined => {
    const reached = new Map<PlanNode, Positions>();
    followColumns(root, [index], reached);
    return reached.get(last)![0];
  };
  const held = result.key.map(keyAt);
  const positions = keys.map((key) => (held.includes(key) ? held.indexOf(key) : undefined));
  followColumns(
    root,
    positions.map((position) => (position === undefined ? undefined : result.key[position]!.index)),
    found,
  );
  return positions;
}

function obstacleAt(node: PlanNode, outputMode: OutputMode): string | undefined {
  if (!isStreaming(node)) return 'The rows of a table are in its result whether or not an event has their key.';
  if (node.kind === 'streamJoin' && node.keys.length === 0) return 'It has a join or a subquery without an equality.';
  if ((node.kind === 'sort' && !node.changing) || node.kind === 'limit')
    return 'ORDER BY and LIMIT need all the rows in one place.';
  if (node.kind === 'rank' && outputMode === 'complete')
    return 'Ranking a complete result needs all its rows in one place.';
  if (node.kind === 'over' && !node.time && outputMode === 'complete')
    return 'OVER on a complete result needs all its rows in one place.';
  if (node.kind === 'watermark' && looksUp(node))
    return 'Its watermark follows a look-up, whose answers may differ from one partition to the next.';
  if (node.kind === 'watermark' && nodesBeneath(node).some(followsClock)) {
    return 'Its watermark follows a condition on the clock, so each partition would see another.';
  }
  if ((node.kind !== 'union' && node.kind !== 'watermark') || !nodesBeneath(node).some(isKeyed)) return undefined;
  if (node.kind === 'union') return 'A branch of its union keeps state of its own. Make each branch a query.';
  return 'Its watermark follows a stateful step, so each partition would see another.';
}

function followKeys(node: KeyedNode, positions: Positions, found: Map<PlanNode, Positions>): void {
  const keysByInput = inputsOf(node).map((input, side) => ({ input, keys: keysOf(node, side) }));
  const isStable = (position: number): boolean =>
    keysByInput.every(({ input, keys }) => !keys[position] || isDeterministic(keys[position], input));
  found.set(
    node,
    positions.map((position) => (position !== undefined && isStable(position) ? position : undefined)),
  );
  for (const { input, keys } of keysByInput)
    followColumns(
      input,
      positions.map((position) => plainColumn(keys, position)),
      found,
    );
}

function followColumns(node: PlanNode, columns: Positions, found: Map<PlanNode, Positions>): void {
  if (isKeyed(node))
    return followKeys(
      node,
      columns.map((column) => keyPosition(node, column)),
      found,
    );
  inputsOf(node).forEach((input, side) => {
    const passed = passedOn(node, side);
    if (!isStreaming(input)) return;
    const inInput = columns.map((column) => plainColumn(passed, column));
    // Such a step keeps its state under the whole input row.
    if (remembersRows(node) || followsClock(node)) found.set(node, inInput);
    followColumns(input, inInput, found);
  });
}

function plainColumn(exprs: readonly (Expr | undefined)[], position: number | undefined): number | undefined {
  const expr = position === undefined ? undefined : exprs[position];
  return expr?.kind === 'column' ? expr.index : undefined;
}

/** A state function's key is up to user code, so it has no expression. */
function keysOf(node: KeyedNode, side: number): readonly Expr[] {
  if (node.kind === 'stateFunction') return [];
  if ('left' in node) return node.keys.map((key) => key[SIDES[side]!]);
  return node.kind === 'deduplicate' ? node.keys.map((index) => readAll(node.columns)[index]!) : node.keys;
}

/** Which of its keys a node gives in a column. */
function keyPosition(node: KeyedNode, column: number | undefined): number | undefined {
  if (column === undefined) return undefined;
  if (node.kind === 'stateFunction') return node.changing && column === node.columns.length - 1 ? 0 : undefined;
  if (node.kind === 'aggregate' || node.kind === 'session') return column < node.keys.length ? column : undefined;
  const side = 'left' in node && column >= node.left.columns.length ? 1 : 0;
  // The side that an outer join pads has null there, not the key.
  if ('left' in node && preserves(node.type, otherSide(SIDES[side]!))) return undefined;
  const index = plainColumn(passedOn(node, side), column);
  const position = keysOf(node, side).findIndex((key) => key.kind === 'column' && key.index === index);
  return position < 0 ? undefined : position;
}

/** For each of a node's columns, its value in terms of one input, where it comes from there. */
function passedOn(node: PlanNode, side: number): readonly (Expr | undefined)[] {
  const columns = readAll(inputsOf(node)[side]!.columns);
  const gap = (length: number): undefined[] => Array.from({ length }, () => undefined);
  switch (node.kind) {
    case 'project':
      return node.exprs;
    case 'aggregate':
    case 'session':
      return node.keys;
    case 'stateFunction':
      return [];
    case 'expand':
      return node.projections[0]!.map((expr, index) =>
        node.projections.every((other) => sameExpr(other[index]!, expr)) ? expr : undefined,
      );
    case 'mapRows':
      return node.method === 'filter'
        ? columns
        : [...gap(node.columns.length - columns.length + node.visible), ...columns.slice(node.visible)];
    default:
      return side === 1 && 'left' in node ? [...gap(node.left.columns.length), ...columns] : columns;
  }
}

/** The user's `map` and `groupByKey` are taken to be. */
function isDeterministic(expr: Expr, input: PlanNode): boolean {
  const unstable = unstableColumns(input);
  return !isVolatile(expr) && columnsIn(expr).every((index) => !unstable[index]);
}

function unstableColumns(node: PlanNode): boolean[] {
  // Each partition reads a look-up table at its own time, and so may see another item.
  if (!isStreaming(node) && looksUp(node)) return node.columns.map(() => true);
  const inputs = inputsOf(node).map((input, side) => ({
    unstable: unstableColumns(input),
    passed: passedOn(node, side),
  }));
  const isUnstable = (expr: Expr | undefined, unstable: readonly boolean[] = []): boolean =>
    expr !== undefined && (isVolatile(expr) || columnsIn(expr).some((index) => unstable[index]));
  const computed = (index: number): readonly (Expr | undefined)[] => {
    if (node.kind === 'expand') return node.projections.map((exprs) => exprs[index]);
    if (node.kind === 'values') return node.rows.map((exprs) => exprs[index]);
    const appended = node.kind === 'window' ? node.time : node.kind === 'generate' ? node.items : undefined;
    return 'input' in node && index >= node.input.columns.length ? [appended] : [];
  };
  return node.columns.map(
    (_, index) =>
      inputs.some(({ passed, unstable }) => isUnstable(passed[index], unstable)) ||
      computed(index).some((expr) => isUnstable(expr, inputs[0]?.unstable)),
  );
}
