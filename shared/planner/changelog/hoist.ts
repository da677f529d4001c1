// Moves some of a step's expressions into a projection beneath it, where their values are columns like any other.
import { column, type Expr, type SortKey } from '../../query/expr.ts';
import type { Column, PlanNode } from '../../query/plan.ts';
import { describe } from '../describe.ts';
import { readAll, type Rewrite, rewriteAggregate, sameExpr } from '../exprs.ts';
import { rewriteOverFunction } from '../over.ts';

/** The node, with each expression that passes the test computed beneath it. Its columns stay as they are. */
export function hoisted(node: PlanNode, test: (expr: Expr) => boolean): PlanNode {
  if (!('input' in node)) return node;
  const width = node.input.columns.length;
  const moved: Expr[] = [];
  const rewritten = withExpressions(node, (expr) => {
    if (!test(expr)) return expr;
    const known = moved.findIndex((other) => sameExpr(other, expr));
    return column(width + (known >= 0 ? known : moved.push(expr) - 1), expr.type);
  });
  if (moved.length === 0) return node;
  const input = appended(node.input, moved);
  if (/^(?:project|expand|aggregate|session)$/.test(node.kind)) return { ...rewritten, input };
  const columns = node.columns.toSpliced(width, 0, ...input.columns.slice(width));
  return selected({ ...rewritten, input, columns }, node.columns, (index) =>
    index < width ? index : index + moved.length,
  );
}

export function appended(input: PlanNode, exprs: readonly Expr[]): PlanNode {
  if (exprs.length === 0) return input;
  const names = input.columns.map(({ name }) => name);
  const added = exprs.map((expr) => ({ name: describe(expr, names), type: expr.type }));
  return {
    kind: 'project',
    input,
    exprs: [...readAll(input.columns), ...exprs],
    columns: [...input.columns, ...added],
  };
}

/** Picks the columns out of the node, in which they stand at `placeOf`. */
export function selected(input: PlanNode, columns: readonly Column[], placeOf: (index: number) => number): PlanNode {
  return { kind: 'project', input, columns, exprs: columns.map(({ type }, index) => column(placeOf(index), type)) };
}

type Unary = Extract<PlanNode, { input: PlanNode }>;

function withExpressions(node: Unary, rewrite: Rewrite): Unary {
  const reorder = (order: readonly SortKey[]): SortKey[] => order.map((key) => ({ ...key, expr: rewrite(key.expr) }));
  switch (node.kind) {
    case 'project':
      return { ...node, exprs: node.exprs.map(rewrite) };
    case 'expand':
      return { ...node, projections: node.projections.map((exprs) => exprs.map(rewrite)) };
    case 'generate':
      return { ...node, items: rewrite(node.items) };
    case 'window':
      return { ...node, time: rewrite(node.time) };
    case 'aggregate':
    case 'session': {
      const keys = node.keys.map(rewrite);
      const aggregates = node.aggregates.map((call) => rewriteAggregate(call, rewrite));
      if (node.kind === 'aggregate') return { ...node, keys, aggregates };
      return { ...node, keys, aggregates, start: rewrite(node.start), end: rewrite(node.end) };
    }
    case 'limit':
      return { ...node, order: node.order && reorder(node.order) };
    case 'rank':
      return { ...node, keys: node.keys.map(rewrite), order: reorder(node.order) };
    case 'over': {
      const functions = node.functions.map((call) => rewriteOverFunction(call, rewrite));
      return { ...node, keys: node.keys.map(rewrite), order: reorder(node.order), functions };
    }
    default:
      return node;
  }
}
