import type { Environment, Evaluator, Expr } from '../query/expr.ts';
import type { Row, Value } from '../query/values.ts';
import { constant, fold, isFolded } from './folding.ts';

const NO_ROW: Row = [];

/** Constants read neither the clock nor randomness. */
const NO_ENVIRONMENT: Environment = { processingTimeMs: 0, random: () => 0 };

/** Turns an expression into a closure over positional rows. Its constant parts are worked out here, once. */
export function compile(expr: Expr, environment: Environment): Evaluator {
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
      return compile(expr.body, environment);
    case 'call': {
      const args = expr.args.map((arg) => compile(arg, environment));
      const evaluate = expr.compile(args, environment);
      return !expr.volatile && args.every(isFolded) ? fold(evaluate) : evaluate;
    }
  }
}

/** Whether it has the same value for every row and every batch. */
export function isConstant(expr: Expr): boolean {
  return expr.kind === 'literal' || (expr.kind === 'call' && !expr.volatile && expr.args.every(isConstant));
}

/** The value of a constant, or undefined for any other expression. */
export function constantValue(expr: Expr): Value | undefined {
  return isConstant(expr) ? compile(expr, NO_ENVIRONMENT)(NO_ROW) : undefined;
}
