import { TidemarkError } from '../query/errors.ts';
import type { CallExpr, Evaluator, Expr } from '../query/expr.ts';
import type { DataType } from '../query/types.ts';
import type { Value } from '../query/values.ts';
import { settlingArgument } from './folding.ts';

/** Works on values. It states the forms that it takes, which the types of its arguments guarantee. */
export type Operation = (...values: never[]) => Value;

type AnyOperation = (...values: Value[]) => Value;

export function callOf(name: string, type: DataType, args: readonly Expr[], compile: CallExpr['compile']): CallExpr {
  return { kind: 'call', name, type, args, compile };
}

/** A call that is null where an argument is. The arguments must have the right types already. */
export function strictCall(name: string, type: DataType, args: readonly Expr[], operation: Operation): CallExpr {
  return callOf(name, type, args, (evaluators) => propagatingNulls(operation, evaluators));
}

/** Stops at the first null argument, as Spark does, so that a later one cannot fail. */
export function propagatingNulls(operation: Operation, args: readonly Evaluator[]): Evaluator {
  const settled = settlingArgument(args);
  if (settled) return settled;
  const apply = operation as AnyOperation;
  const [first, second] = args as [Evaluator, Evaluator];
  if (args.length === 1) {
    return (row) => {
      const value = first(row);
      return value === null ? null : apply(value);
    };
  }
  if (args.length === 2) {
    return (row) => {
      const left = first(row);
      if (left === null) return null;
      const right = second(row);
      return right === null ? null : apply(left, right);
    };
  }
  return (row) => {
    const values: Value[] = [];
    for (const arg of args) {
      const value = arg(row);
      if (value === null) return null;
      values.push(value);
    }
    return apply(...values);
  };
}

export function passingNulls(operation: Operation, args: readonly Evaluator[]): Evaluator {
  const apply = operation as AnyOperation;
  const [first, second] = args as [Evaluator, Evaluator];
  if (args.length === 1) return (row) => apply(first(row));
  if (args.length === 2) return (row) => apply(first(row), second(row));
  return (row) => apply(...args.map((arg) => arg(row)));
}

/** Gives null where the function would fail its row. */
export function orNull<Input>(evaluate: (input: Input) => Value): (input: Input) => Value {
  return (input) => {
    try {
      return evaluate(input);
    } catch (error) {
      if (error instanceof TidemarkError) return null;
      throw error;
    }
  };
}
