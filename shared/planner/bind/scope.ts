import type { Expr } from '../../query/expr.ts';
import type { OutputMode } from '../../query/pipeline-plan.ts';
import type { PlanNode } from '../../query/plan.ts';
import type { Call, Expression, Name, Over, Relation, Span } from '../../query/syntax.ts';
import type { Catalog } from '../catalog.ts';
import { type Attribute, Draft, type Frame, NO_KEY, read } from './frame.ts';
import { resolveName } from './names.ts';

/** What holds for the whole of one query. */
export interface Session {
  readonly catalog: Catalog;
  readonly outputMode: OutputMode;
  /** The query has a `stateTtl`, so a key may come again. */
  readonly forgetsIdleKeys: boolean;
  readonly stateTtlMs?: number | undefined;
  /** Where the steps that an output mode may refuse were written. */
  readonly places: Map<PlanNode, Span | undefined>;
  readonly watermarkIds: Set<string>;
  readonly definitionsRead: Set<Relation>;
  /** Relations and expressions hold each other, so each binder reaches the other through these. */
  readonly bindRelation: (relation: Relation, context: Context) => Frame;
  readonly bindPart: (expression: Expression, scope: Scope) => Expr;
}

/** Where a relation stands in its query. */
export interface Context {
  readonly session: Session;
  /** The WITH queries in reach, by name in lower case. */
  readonly definitions: ReadonlyMap<string, { readonly relation: Relation; readonly context: Context }>;
  /** Inside a subquery: the scope of the expression that holds it. */
  readonly outer?: Scope | undefined;
}

/** Where an expression stands in its step. */
export interface Scope {
  readonly context: Context;
  readonly draft: Draft;
  readonly attributes: readonly Attribute[];
  /** Ends the sentence "… cannot be used in". */
  readonly clause: string;
  /** Reads the column that an attribute points to. */
  readonly read: (index: number) => Expr;
  readonly resolve: (name: Name) => Expr | undefined;
  /** Set where OVER may stand: the windows of the WINDOW clause. */
  readonly overs?: ReadonlyMap<string, Over> | undefined;
  /** Set where some names are no columns, as a lambda's parameters are not. Nothing may append a column there. */
  readonly isSealed?: boolean;
  /** The terms of a WHERE, for which null is the same as false. */
  readonly terms?: readonly Expression[];
  /** After grouping: the value of an aggregate, or of another call that grouping has settled. */
  readonly grouped?: (call: Call) => Expr | undefined;
  /** After grouping: puts the keys in. A column that is still read from before grouping has a negative index. */
  readonly regroup?: (expr: Expr) => Expr;
  /** Makes a whole expression one over the draft's columns. */
  readonly settle: (expr: Expr) => Expr;
}

export function scopeOf(frame: Frame, context: Context, clause: string): Scope {
  const draft = new Draft(frame);
  const { attributes } = frame;
  const readColumn = (index: number): Expr => read(draft.node, index);
  return {
    context,
    draft,
    attributes,
    clause,
    read: readColumn,
    resolve: (name) =>
      resolveName(name, attributes, readColumn) ?? resolveName(name, draft.window ? [draft.window] : [], readColumn),
    settle: (expr) => expr,
  };
}

/** The scope of an expression that reads no column. */
export function emptyScope(context: Context, clause: string): Scope {
  const node: PlanNode = { kind: 'values', rows: [[]], columns: [] };
  return scopeOf({ node, attributes: [], key: NO_KEY }, context, clause);
}

export function bind(expression: Expression, scope: Scope): Expr {
  return scope.settle(scope.context.session.bindPart(expression, scope));
}

export function frameFor(relation: Relation, context: Context): Frame {
  return context.session.bindRelation(relation, context);
}

export function placed<Node extends PlanNode>(node: Node, at: Span | undefined, { session }: Context): Node {
  session.places.set(node, at);
  return node;
}
