import type { CallExpr, Environment, Evaluator, Expr } from '../query/expr.ts';
import type { Row, Value } from '../query/values.ts';
import { constant, fold, isFolded } from './folding.ts';
import { LambdaBudget } from './lambda-budget.ts';

const NO_ROW: Row = [];

/** Constants read neither the clock nor randomness. */
const NO_ENVIRONMENT: Environment = { processingTimeMs: 0, random: () => 0 };

/** Turns an expression into a closure over positional rows. Its constant parts are worked out here, once. */
export function compile(expr: Expr, environment: Environment): Evaluator {
  return compilePart(expr, environment, undefined);
}

/** There is a budget only inside a function that takes a lambda. */
function compilePart(expr: Expr, environment: Environment, budget: LambdaBudget | undefined): Evaluator {
  switch (expr.kind) {
    case 'column': {
      const { index } = expr;
      return (row) => row[index] as Value;
    }
    case 'literal':
      return constant(expr.value);
    case 'variable': {
      const { cell } = expr;
      return () => cell.value;
    }
    case 'lambda':
      return compilePart(expr.body, environment, budget);
    case 'call':
      return compileCall(expr, environment, budget);
  }
}

function compileCall(call: CallExpr, environment: Environment, outer: LambdaBudget | undefined): Evaluator {
  const own = !outer && call.args.some((arg) => arg.kind === 'lambda') ? new LambdaBudget() : undefined;
  const budget = outer ?? own;
  const args = call.args.map((arg) => compilePart(arg, environment, budget));
  const charged = call.compile(budget?.charging(call, args) ?? args, environment);
  const evaluate = own?.renewing(charged) ?? charged;
  return !call.volatile && args.every(isFolded) ? fold(evaluate) : evaluate;
}

/** Whether it has the same value for every row and every batch. */
export function isConstant(expr: Expr): boolean {
  return expr.kind === 'literal' || (expr.kind === 'call' && !expr.volatile && expr.args.every(isConstant));
}

/** The value of a constant, or undefined for any other expression. */
export function constantValue(expr: Expr): Value | undefined {
  return isConstant(expr) ? compile(expr, NO_ENVIRONMENT)(NO_ROW) : undefined;
}
