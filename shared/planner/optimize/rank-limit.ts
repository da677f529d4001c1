// Under a condition such as `rank <= 3`, only that many rows of a partition need be kept.
import { constantValue } from '../../expressions/compile.ts';
import { orNull } from '../../expressions/evaluators.ts';
import { isIntegral } from '../../expressions/type-tests.ts';
import type { Expr } from '../../query/expr.ts';
import type { RankNode } from '../../query/plan.ts';

export function withLimit(node: RankNode, conditions: readonly Expr[]): RankNode {
  const limits = node.functions.flatMap((_, position) =>
    conditions.map((condition) => ({
      function: position,
      count: Math.max(0, highestRank(condition, node.input.columns.length + position)),
    })),
  );
  return { ...node, limit: limits.filter(({ count }) => count < Infinity).toSorted((a, b) => a.count - b.count)[0] };
}

/** The highest value of the column that can meet the condition. */
export function highestRank(condition: Expr, column: number): number {
  if (condition.kind !== 'call') return Infinity;
  const { name, args } = condition;
  if (name === 'or') return Math.max(...args.map((part) => highestRank(part, column)));
  if (name === 'and') return Math.min(...args.map((part) => highestRank(part, column)));
  const isMirrored = name === '>' || name === '>=' || (name === '=' && !reads(args[0]!, column));
  const [rank, ...bounds] = isMirrored ? args.toReversed() : args;
  if (!/^(?:[<>]=?|=|in)$/.test(name) || !reads(rank!, column)) return Infinity;
  return Math.max(...bounds.map(wholeNumberOf)) - (name === '<' || name === '>' ? 1 : 0);
}

function reads(expr: Expr, column: number): boolean {
  if (expr.kind === 'call' && expr.name === 'cast' && isIntegral(expr.type)) return reads(expr.args[0]!, column);
  return expr.kind === 'column' && expr.index === column;
}

function wholeNumberOf(bound: Expr): number {
  const value = isIntegral(bound.type) ? orNull((expr: Expr) => constantValue(expr) ?? null)(bound) : null;
  return typeof value === 'number' ? value : Infinity;
}
