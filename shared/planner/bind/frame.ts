import { column, type ColumnExpr, type Expr } from '../../query/expr.ts';
import type { Column, PlanNode } from '../../query/plan.ts';
import type { Call } from '../../query/syntax.ts';
import { columnsIn, readAll } from '../exprs.ts';
import { columnFor, filter, project } from '../nodes.ts';

/** A name that a query can use for one of a node's columns. */
export interface Attribute {
  readonly name: string;
  readonly index: number;
  readonly qualifier?: string | undefined;
  /** Reached only with its qualifier, as are the two columns that USING makes one of. */
  readonly hidden?: boolean;
  /** A field of this struct is the event time, and is held in a column of its own. */
  readonly nestedTime?: { readonly path: readonly string[]; readonly index: number };
}

/** The columns that tell a row's group, and whether they tell the row. */
export interface GroupKey {
  readonly indexes: readonly number[];
  readonly unique: boolean;
}

export const NO_KEY: GroupKey = { indexes: [], unique: false };

/**
 * A relation with its names resolved. Selecting only changes the attributes and appends columns, so the node keeps
 * what a later step may need, such as a group that is not selected. What none needs is pruned at the end.
 */
export interface Frame {
  readonly node: PlanNode;
  readonly attributes: readonly Attribute[];
  readonly key: GroupKey;
}

export function frameOf(node: PlanNode, qualifier?: string): Frame {
  return { node, attributes: node.columns.map(({ name }, index) => ({ name, index, qualifier })), key: NO_KEY };
}

export function visibleIn({ attributes }: Pick<Frame, 'attributes'>): Attribute[] {
  return attributes.filter(({ hidden }) => !hidden);
}

export function read(node: PlanNode, index: number): ColumnExpr {
  return column(index, node.columns[index]!.type);
}

/** The event times that a query can name. */
export function eventTimesIn({ node, attributes }: Frame): number[] {
  const indexes = attributes.map(({ index, nestedTime }) => nestedTime?.index ?? index);
  return indexes.filter((index) => node.columns[index]!.eventTime);
}

/** Just the visible columns, in order and under their names, and then those at `carried`. */
export function materialize(frame: Frame, carried: readonly number[] = []): PlanNode {
  const { node } = frame;
  const wanted = [...visibleIn(frame), ...carried.map((index) => ({ index, name: node.columns[index]!.name }))];
  return project(
    node,
    wanted.map(({ index }) => read(node, index)),
    wanted.map(({ name }) => name),
  );
}

/** The one time window of a step. */
export interface DraftWindow {
  readonly name: 'window' | 'session_window';
  readonly index: number;
  /** Its time and lengths, by which it is known when it is written again. */
  readonly definition: readonly Expr[];
}

/** The rows that a step works on. Its expressions append what they need, so no column ever moves. */
export class Draft {
  node: PlanNode;
  key: GroupKey;
  window: DraftWindow | undefined;
  /** Calls with OVER that were bound ahead of the items that hold them. */
  readonly boundEarly = new Map<Call, Expr>();
  #ownProjection: PlanNode | undefined;

  constructor({ node, key }: Pick<Frame, 'node' | 'key'>) {
    this.node = node;
    this.key = key;
  }

  get width(): number {
    return this.node.columns.length;
  }

  /** The position of a column that holds the expression. */
  hold(expr: Expr, name: string): number {
    return expr.kind === 'column' ? expr.index : this.append(expr, columnFor(name, expr, this.node));
  }

  append(expr: Expr, added: Column): number {
    const { node } = this;
    const isOpen = node === this.#ownProjection && node.kind === 'project';
    const canShare = isOpen && columnsIn(expr).every((index) => index < node.input.columns.length);
    const { input, exprs } = canShare ? node : { input: node, exprs: readAll(node.columns) };
    this.node = { kind: 'project', input, exprs: [...exprs, expr], columns: [...node.columns, added] };
    this.#ownProjection = this.node;
    return this.width - 1;
  }

  keep(condition: Expr): void {
    this.node = filter(this.node, [condition]);
  }

  /** Goes on with a node that may give several rows for one. */
  multiply(node: PlanNode): void {
    this.node = node;
    this.key = { ...this.key, unique: false };
  }

  frame(attributes: readonly Attribute[]): Frame {
    return { node: this.node, attributes, key: this.key };
  }
}
