import type { Expr } from '../query/expr.ts';
import type { PlanNode } from '../query/plan.ts';

/** A column of a source's rows. */
interface Origin {
  readonly source: string;
  readonly column: number;
}

/** How a state key is read straight off a source's row: the column for each part, but none for a window. */
export interface SourceKey {
  readonly source: string;
  readonly columns: readonly (number | undefined)[];
}

/** The keys that a node will look up, where they are known as soon as an event is decoded. */
export function sourceKeysOf(node: PlanNode, windowAt: number | undefined): SourceKey[] {
  return keyOriginsOf(node).flatMap((origins) => {
    const parts = origins.filter((_, index) => index !== windowAt);
    const source = parts[0]?.source;
    if (source === undefined || parts.some((part) => part?.source !== source)) return [];
    return { source, columns: origins.map((origin) => origin?.column) };
  });
}

/** For each input, where each part of the key comes from. */
function keyOriginsOf(node: PlanNode): (Origin | undefined)[][] {
  switch (node.kind) {
    case 'aggregate':
    case 'session':
    case 'rank':
      return [node.keys.map((key) => originOfExpr(node.input, key))];
    case 'deduplicate':
      return [node.keys.map((column) => originOf(node.input, column))];
    case 'streamJoin':
      return (['left', 'right'] as const).map((side) => node.keys.map((key) => originOfExpr(node[side], key[side])));
    default:
      return [];
  }
}

function originOfExpr(input: PlanNode, expr: Expr): Origin | undefined {
  return expr.kind === 'column' ? originOf(input, expr.index) : undefined;
}

function originOf(node: PlanNode, column: number): Origin | undefined {
  switch (node.kind) {
    case 'scan':
      return { source: node.source, column };
    case 'project':
      return originOfExpr(node.input, node.exprs[column]!);
    case 'watermark':
    case 'filter':
    case 'deduplicate':
    case 'window':
    case 'generate':
      return column < node.input.columns.length ? originOf(node.input, column) : undefined;
    case 'tableJoin': {
      const leftWidth = node.left.columns.length;
      return column < leftWidth ? originOf(node.left, column) : originOf(node.right, column - leftWidth);
    }
    default:
      return undefined;
  }
}
