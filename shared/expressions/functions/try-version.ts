import type { Expr } from '../../query/expr.ts';
import type { Row, Value } from '../../query/values.ts';
import type { FunctionDefinition } from '../define.ts';
import { callOf, orNull, propagatingNulls } from '../evaluators.ts';

/** Null where any part of the expression would fail its row. */
export function nullOnFailure(expr: Expr): Expr {
  return callOf('try', expr.type, [expr], ([evaluate]) => orNull(evaluate!));
}

/** Null where an argument is, or the call itself would fail its row. A failure in one of its arguments still does. */
export function nullOnOwnFailure(call: Expr): Expr {
  if (call.kind !== 'call') return call;
  return callOf(`try_${call.name}`, call.type, call.args, (args, environment) => {
    const fromValues = args.map((_, index) => (values: Row) => values[index] as Value);
    const attempt = orNull(call.compile(fromValues, environment));
    return propagatingNulls((...values: Value[]) => attempt(values), args);
  });
}

/** The `try_` twin of a function. `failingArguments` are for its example. */
export function tryVersion({ name, usage, resolve }: FunctionDefinition, failingArguments: string): FunctionDefinition {
  return {
    name: `try_${name}`,
    usage: usage.replaceAll(`${name}(`, `try_${name}(`),
    summary: `The same as \`${name}\`, but null where that would fail the row.`,
    example: [`try_${name}(${failingArguments})`, null],
    resolve: (args, invoke) => nullOnOwnFailure(resolve(args, invoke)),
  };
}
