import type { Expr, LambdaExpr, VariableExpr } from '../query/expr.ts';
import { callOf } from './evaluators.ts';

/** For a rewriting that mentions a value twice. The value is still worked out once for each row. */
export function sharing(value: Expr, use: (value: Expr) => Expr): Expr {
  if (value.kind !== 'call') return use(value);
  const variable: VariableExpr = { kind: 'variable', name: 'shared', type: value.type, cell: { value: null } };
  const body = use(variable);
  const lambda: LambdaExpr = { kind: 'lambda', type: body.type, parameters: [variable], body };
  return callOf('sharing', body.type, [value, lambda], ([evaluate, evaluateBody]) => (row) => {
    variable.cell.value = evaluate!(row);
    return evaluateBody!(row);
  });
}

export function isVolatile(expr: Expr): boolean {
  if (expr.kind === 'lambda') return isVolatile(expr.body);
  return expr.kind === 'call' && (expr.volatile === true || expr.args.some(isVolatile));
}
