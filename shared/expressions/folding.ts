/**
 * Evaluators whose outcome is known before any row. Spark's optimizer uses such knowledge, and it shows: `1 / x + NULL`
 * and `1 / x > 0 AND false` never fail, and `x = 'text'` fails even where the number `x` is null.
 */
import type { Evaluator } from '../query/expr.ts';
import type { Value } from '../query/values.ts';

const values = new WeakMap<Evaluator, Value>();
const failing = new WeakSet<Evaluator>();

export function constant(value: Value): Evaluator {
  const evaluate: Evaluator = () => value;
  values.set(evaluate, value);
  return evaluate;
}

/** Works out, once, an evaluator that does not read its row. */
export function fold(evaluate: Evaluator): Evaluator {
  try {
    return constant(evaluate([]));
  } catch {
    // Only a row that reaches it may fail: it could stand in a branch that is never taken.
    failing.add(evaluate);
    return evaluate;
  }
}

/** Undefined unless it gives the same value for every row. */
export function knownValue(evaluate: Evaluator): Value | undefined {
  return values.get(evaluate);
}

export function alwaysFails(evaluate: Evaluator): boolean {
  return failing.has(evaluate);
}

export function isFolded(evaluate: Evaluator): boolean {
  return values.has(evaluate) || failing.has(evaluate);
}

/** For a call that is null where an argument is: the argument that settles it for every row, if one does. */
export function settlingArgument(args: readonly Evaluator[]): Evaluator | undefined {
  return args.find((arg) => knownValue(arg) === null) ?? args.find(alwaysFails);
}
