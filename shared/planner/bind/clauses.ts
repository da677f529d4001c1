// The kinds of expression that several clauses share.
import { ORDERABLE } from '../../expressions/parameters.ts';
import { isIntegral } from '../../expressions/type-tests.ts';
import { coerce, requireConstant } from '../../expressions/signature.ts';
import type { Expr, SortKey } from '../../query/expr.ts';
import type { Expression, Ordering } from '../../query/syntax.ts';
import { type DataType, typeName } from '../../query/types.ts';
import type { Value } from '../../query/values.ts';
import { located, QueryMistake } from '../../sql/mistakes.ts';
import { keyUnder } from './first-rank-key.ts';
import { bind, type Context, emptyScope, type Scope } from './scope.ts';

export function bindCondition(condition: Expression, scope: Scope): Expr {
  const expr = bind(condition, scope);
  if (expr.type.kind === 'boolean') return expr;
  const reason = `The condition of ${scope.clause} must be true or false, but is ${typeName(expr.type)}.`;
  throw new QueryMistake(`${reason} Compare it with something.`, condition.at);
}

/** Keeps the rows of the scope's draft that meet the condition. */
export function bindFilter(condition: Expression, scope: Scope): void {
  const { draft, context } = scope;
  const expr = bindCondition(condition, scope);
  if (context.session.outputMode === 'changelog') draft.key = keyUnder(expr, draft.node, draft.key);
  draft.keep(expr);
}

export function sortKeyOf({ expression, descending, nullsFirst = !descending }: Ordering, expr: Expr): SortKey {
  return { expr: located(expression.at, () => coerce('What is sorted by', expr, ORDERABLE)), descending, nullsFirst };
}

export function bindOrderings(order: readonly Ordering[], scope: Scope): SortKey[] {
  return order.map((ordering) => sortKeyOf(ordering, bind(ordering.expression, scope)));
}

/** `subject` starts the error's sentence. */
export function bindConstant(subject: string, expression: Expression, type: DataType, scope: Scope): Value {
  return located(expression.at, () => requireConstant(subject, coerce(subject, bind(expression, scope), type)));
}

/** `subject` starts the error's sentence. */
export function bindWholeNumber(subject: string, expression: Expression, scope: Scope): number {
  const expr = bind(expression, scope);
  const value = located(expression.at, () => requireConstant(subject, expr));
  if (isIntegral(expr.type) && typeof value === 'number') return value;
  throw new QueryMistake(`${subject} must be a whole number.`, expression.at);
}

/** The number after LIMIT or OFFSET. */
export function bindCount(clause: string, count: Expression | undefined, context: Context): number | undefined {
  if (!count) return undefined;
  const expr = bind(count, emptyScope(context, clause));
  const value = located(count.at, () => requireConstant(clause, expr));
  if (isIntegral(expr.type) && typeof value === 'number' && value >= 0) return value;
  throw new QueryMistake(`${clause} takes a whole number, 0 or more.`, count.at);
}
