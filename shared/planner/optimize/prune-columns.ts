// Drops the columns that nothing reads, so that they are not decoded, computed or stored.
import { type AggregateCall, column, type Expr, type SortKey } from '../../query/expr.ts';
import { nodesOf, type PlanNode, type StreamJoinSide } from '../../query/plan.ts';
import { describeAggregate } from '../describe.ts';
import { columnsIn, moveColumns, rewriteAggregate } from '../exprs.ts';
import { withSearches } from '../join-bounds.ts';
import type { JoinNode, Side } from '../joins.ts';
import { lineageOf } from '../lineage.ts';
import type { NodeOf } from '../nodes.ts';
import { exprsOf, rewriteOverFunction } from '../over.ts';

/** A node with fewer columns. */
class Pruned {
  readonly node: PlanNode;
  /** For each column that the node had and still has, its new position. */
  readonly placeOf: (index: number) => number;

  constructor(node: PlanNode, placeOf: (index: number) => number) {
    this.node = node;
    this.placeOf = placeOf;
  }

  readonly rewrite = (expr: Expr): Expr => moveColumns(expr, this.placeOf);
  readonly reorder = (order: readonly SortKey[]): SortKey[] =>
    order.map((key) => ({ ...key, expr: this.rewrite(key.expr) }));
  readonly placeIfAny = (index: number | undefined): number | undefined =>
    index === undefined ? undefined : this.placeOf(index);
}

type Needed = readonly number[];
type Unary = Extract<PlanNode, { input: PlanNode }>;

const readBy = (...exprs: readonly (Expr | undefined)[]): number[] =>
  exprs.flatMap((expr) => (expr ? columnsIn(expr) : []));
const ascending = (indexes: Needed): number[] => [...new Set(indexes)].sort((a, b) => a - b);
const ifAny = (index: number | undefined): number[] => (index === undefined ? [] : [index]);
const everyColumn = ({ columns }: PlanNode): number[] => [...columns.keys()];
const keeping = (node: PlanNode, kept: Needed): Pruned => new Pruned(node, (index) => kept.indexOf(index));

export function pruneColumns(root: PlanNode): PlanNode {
  const pruner = new Pruner();
  // All scans of a source share its decoded rows, so the first round only finds what any of them needs.
  pruner.exactly(root, everyColumn(root));
  return pruner.exactly(root, everyColumn(root)).node;
}

class Pruner {
  readonly #decoded = new Map<string, number[]>();

  /** Just those columns, in that order and under the same names. */
  exactly(node: PlanNode, wanted: Needed): Pruned {
    const { node: pruned, placeOf } = this.#prune(node, wanted);
    const places = wanted.map(placeOf);
    const columns = wanted.map((index) => node.columns[index]!);
    const isExact = pruned.columns.length === wanted.length && places.every((place, index) => place === index);
    const isNamedAlike = pruned.kind !== 'scan' && pruned.kind !== 'table';
    if (isExact && (isNamedAlike || columns.every(({ name }, index) => name === pruned.columns[index]!.name)))
      return keeping({ ...pruned, columns }, wanted);
    const canMerge = pruned.kind === 'project' && new Set(places).size === places.length;
    const exprs = places.map((place) => (canMerge ? pruned.exprs[place]! : column(place, pruned.columns[place]!.type)));
    return keeping({ kind: 'project', input: canMerge ? pruned.input : pruned, exprs, columns }, wanted);
  }

  /** At least those columns. */
  #prune(node: PlanNode, needed: Needed): Pruned {
    const kept = ascending(needed);
    const pick = <Item>(items: readonly Item[]): Item[] => kept.map((index) => items[index]!);
    switch (node.kind) {
      case 'scan': {
        const decoded = ascending([...(this.#decoded.get(node.source) ?? []), ...kept]);
        this.#decoded.set(node.source, decoded);
        return keeping({ ...node, columns: decoded.map((index) => node.columns[index]!) }, decoded);
      }
      case 'table':
        return keeping({ ...node, columns: pick(node.columns) }, kept);
      case 'values':
        return keeping({ ...node, rows: node.rows.map(pick), columns: pick(node.columns) }, kept);
      case 'union':
        return keeping(
          { ...node, inputs: node.inputs.map((input) => this.exactly(input, kept).node), columns: pick(node.columns) },
          kept,
        );
      case 'project': {
        const exprs = pick(node.exprs);
        const input = this.#prune(node.input, readBy(...exprs));
        if (exprs.every(({ kind }) => kind === 'column'))
          return new Pruned(input.node, (index) => input.placeOf(columnsIn(node.exprs[index]!)[0]!));
        return keeping(
          { ...node, input: input.node, exprs: exprs.map(input.rewrite), columns: pick(node.columns) },
          kept,
        );
      }
      case 'expand': {
        const input = this.#prune(
          node.input,
          node.projections.flatMap((exprs) => readBy(...pick(exprs))),
        );
        const projections = node.projections.map((exprs) => pick(exprs).map(input.rewrite));
        return keeping({ ...node, input: input.node, projections, columns: pick(node.columns) }, kept);
      }
      case 'mapRows':
      case 'stateFunction':
        return keeping({ ...node, input: this.exactly(node.input, everyColumn(node.input)).node }, everyColumn(node));
      case 'aggregate':
      case 'session':
        return this.#grouping(node);
      case 'tableJoin':
      case 'streamJoin':
      case 'asOfJoin':
        return this.#join(node, kept);
      default:
        return this.#passingOn(node, kept);
    }
  }

  /** For a node that gives its input's columns, and perhaps more after them. */
  #passingOn(
    node: NodeOf<'watermark' | 'filter' | 'generate' | 'window' | 'sort' | 'limit' | 'deduplicate' | 'rank' | 'over'>,
    needed: Needed,
  ): Pruned {
    const width = node.input.columns.length;
    const rebuild = <Node extends Unary>(
      own: Node,
      reads: Needed,
      members: (input: Pruned) => Partial<Node>,
    ): Pruned => {
      const wanted = ascending([...needed.filter((index) => index < width), ...reads]);
      // An array that was exploded would count towards the size of each item that a deduplication takes in.
      const isExact =
        own.kind === 'rank' ||
        own.kind === 'over' ||
        (own.kind === 'limit' && own.order !== undefined) ||
        (own.kind === 'deduplicate' && nodesOf(own).some(({ kind }) => kind === 'generate'));
      const input = isExact ? this.exactly(own.input, wanted) : this.#prune(own.input, wanted);
      const columns = [...input.node.columns, ...own.columns.slice(width)];
      const placeOf = (index: number): number =>
        index < width ? input.placeOf(index) : index - width + input.node.columns.length;
      return new Pruned({ ...own, input: input.node, columns, ...members(input) }, placeOf);
    };
    switch (node.kind) {
      case 'watermark':
        return rebuild(node, [node.column], ({ node: input, placeOf }) => {
          const place = placeOf(node.column);
          return { column: place, columns: input.columns.with(place, node.columns[node.column]!) };
        });
      case 'filter':
        return rebuild(node, readBy(node.condition), ({ rewrite }) => ({ condition: rewrite(node.condition) }));
      case 'generate':
        return rebuild(node, readBy(node.items), ({ rewrite }) => ({ items: rewrite(node.items) }));
      case 'window':
        return rebuild(node, readBy(node.time), ({ rewrite }) => ({ time: rewrite(node.time) }));
      case 'sort':
        return rebuild(node, readBy(...node.order.map(({ expr }) => expr)), ({ reorder }) => ({
          order: reorder(node.order),
        }));
      case 'limit':
        return rebuild(node, readBy(...(node.order ?? []).map(({ expr }) => expr)), ({ reorder }) => ({
          order: node.order && reorder(node.order),
        }));
      case 'deduplicate':
        return rebuild(node, [...node.keys, ...ifAny(node.eventTime)], ({ placeOf, placeIfAny }) => ({
          keys: node.keys.map(placeOf),
          eventTime: placeIfAny(node.eventTime),
        }));
      case 'over': {
        const { keys, order, functions, time } = node;
        const reads = readBy(...keys, ...order.map(({ expr }) => expr), ...functions.flatMap(exprsOf));
        return rebuild(node, [...reads, ...ifAny(time?.column)], ({ rewrite, reorder, placeOf }) => ({
          keys: keys.map(rewrite),
          order: reorder(order),
          functions: functions.map((call) => rewriteOverFunction(call, rewrite)),
          time: time && { ...time, column: placeOf(time.column) },
        }));
      }
      case 'rank':
        return rebuild(node, readBy(...node.keys, ...node.order.map(({ expr }) => expr)), ({ rewrite, reorder }) => ({
          keys: node.keys.map(rewrite),
          order: reorder(node.order),
        }));
    }
  }

  /** Every aggregate stays, and in a fixed order, so that the state does not depend on what is selected from it. */
  #grouping(node: NodeOf<'aggregate' | 'session'>): Pruned {
    const span = node.kind === 'session' ? [node.start, node.end] : [];
    const input = this.#prune(
      node.input,
      readBy(...node.keys, ...span, ...node.aggregates.flatMap((call) => [...call.args, call.input, call.filter])),
    );
    const textOf = (call: AggregateCall): string => describeAggregate(call, lineageOf(node.input));
    const sorted = node.aggregates.toSorted((a, b) => (textOf(a) < textOf(b) ? -1 : 1));
    const keyCount = node.columns.length - sorted.length;
    const order = [
      ...everyColumn(node).slice(0, keyCount),
      ...sorted.map((call) => keyCount + node.aggregates.indexOf(call)),
    ];
    const members = {
      input: input.node,
      keys: node.keys.map(input.rewrite),
      aggregates: sorted.map((call) => rewriteAggregate(call, input.rewrite)),
      columns: order.map((index) => node.columns[index]!),
    };
    if (node.kind === 'aggregate') return keeping({ ...node, ...members }, order);
    return keeping({ ...node, ...members, start: input.rewrite(node.start), end: input.rewrite(node.end) }, order);
  }

  #join(node: JoinNode | NodeOf<'asOfJoin'>, needed: Needed): Pruned {
    const asOf = node.kind === 'streamJoin' ? undefined : node.asOf;
    const width = node.left.columns.length;
    const paired = [...needed, ...readBy(node.condition)];
    const pruneSide = (side: Side, indexes: Needed): Pruned => {
      const wanted = [...indexes, ...readBy(...node.keys.map((key) => key[side]), asOf?.[side])];
      if (node.kind === 'tableJoin') return this.#prune(node[side], wanted);
      if (node.kind === 'asOfJoin') return this.exactly(node[side], ascending(wanted));
      const { precondition, eviction } = node[`${side}Side`];
      return this.exactly(node[side], ascending([...wanted, ...readBy(precondition, eviction?.time)]));
    };
    const left = pruneSide(
      'left',
      paired.filter((index) => index < width),
    );
    const right = pruneSide(
      'right',
      paired.filter((index) => index >= width).map((index) => index - width),
    );
    const placeOf = (index: number): number =>
      index < width ? left.placeOf(index) : left.node.columns.length + right.placeOf(index - width);
    const members = {
      left: left.node,
      right: right.node,
      keys: node.keys.map((key) => ({ ...key, left: left.rewrite(key.left), right: right.rewrite(key.right) })),
      condition: node.condition && moveColumns(node.condition, placeOf),
      columns:
        node.type === 'semi' || node.type === 'anti'
          ? left.node.columns
          : [...left.node.columns, ...right.node.columns],
    };
    const compared = asOf && { asOf: { ...asOf, left: left.rewrite(asOf.left), right: right.rewrite(asOf.right) } };
    if (node.kind !== 'streamJoin') return new Pruned({ ...node, ...members, ...compared }, placeOf);
    const sides = { leftSide: movedSide(node.leftSide, left), rightSide: movedSide(node.rightSide, right) };
    return new Pruned(withSearches({ ...node, ...members, ...sides }), placeOf);
  }
}

/** As in Spark, a side whose event time nothing reads has no late rows. */
function movedSide(
  { eventTime, precondition, eviction }: StreamJoinSide,
  { node, rewrite, placeIfAny }: Pruned,
): StreamJoinSide {
  const places = [placeIfAny(eventTime), node.columns.findIndex((each) => each.eventTime)];
  return {
    eventTime: places.find((place) => place !== undefined && place >= 0),
    precondition: precondition && rewrite(precondition),
    eviction: eviction && { ...eviction, time: rewrite(eviction.time) },
  };
}
