import { invalidQuery, type TidemarkError } from '../query/errors.ts';
import type { Evaluator, Expr, LambdaExpr, VariableExpr } from '../query/expr.ts';
import type { DataType } from '../query/types.ts';
import type { Value } from '../query/values.ts';

/** A lambda whose body cannot be resolved until the function that takes it says what its parameters are. */
export interface UnboundLambda {
  readonly kind: 'unbound';
  readonly parameters: readonly string[];
  bind(variables: VariableExpr[]): Expr;
}

export type Argument = Expr | UnboundLambda;

export function withoutLambdas(name: string, args: readonly Argument[]): Expr[] {
  return args.map((arg, index) => {
    if (arg.kind === 'unbound') throw unexpectedLambda(name, index);
    return arg;
  });
}

export function unexpectedLambda(name: string, index: number): TidemarkError {
  return invalidQuery(`Argument ${index + 1} of ${name} cannot be a lambda.`);
}

/** As in Spark, a plain expression serves as a lambda that ignores its parameters. */
export function bindLambda(name: string, arg: Argument, types: readonly DataType[], required: number): LambdaExpr {
  if (arg.kind !== 'unbound') return { kind: 'lambda', type: arg.type, parameters: [], body: arg };
  const count = arg.parameters.length;
  if (count < required || count > types.length) {
    const expected = required === types.length ? required : `${required} to ${types.length}`;
    throw invalidQuery(`The lambda of ${name} must have ${expected} parameters, but has ${count}.`);
  }
  const parameters = arg.parameters.map((parameter, index): VariableExpr => ({
    kind: 'variable',
    name: parameter,
    type: types[index]!,
    cell: { value: null },
  }));
  const body = arg.bind(parameters);
  return { kind: 'lambda', type: body.type, parameters, body };
}

/** Evaluates to a plain function, which runs the lambda's body on the row. */
export function asFunction(lambda: LambdaExpr, body: Evaluator): Evaluator {
  const cells = lambda.parameters.map((parameter) => parameter.cell);
  return (row) =>
    (...values: Value[]): Value => {
      for (let index = 0; index < cells.length; index++) cells[index]!.value = values[index] as Value;
      return body(row);
    };
}
