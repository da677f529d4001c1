import { evaluationFailed, messageOf } from '../query/errors.ts';
import type { Expr } from '../query/expr.ts';
import type { DataType } from '../query/types.ts';
import type { Value } from '../query/values.ts';
import type { Argument } from './lambda.ts';
import { applySignature } from './signature.ts';
import { fromUser, toUser } from './user-values.ts';

export interface UserFunction {
  readonly args: readonly DataType[];
  readonly returns: DataType;
  readonly call: (...args: never[]) => unknown;
}

/** The function gets nulls too. Nothing says that it is deterministic, so it runs for every row. */
export function callUserFunction(name: string, definition: UserFunction, args: readonly Argument[]): Expr {
  const converters = definition.args.map(toUser);
  const convertResult = fromUser(definition.returns);
  const call = definition.call as (...args: unknown[]) => unknown;
  return applySignature(name, args, {
    args: definition.args,
    returns: definition.returns,
    acceptsNulls: true,
    volatile: true,
    apply: (...values: Value[]) => {
      try {
        return convertResult(call(...values.map((value, index) => converters[index]!(value))));
      } catch (error) {
        throw evaluationFailed('FAILED_EXECUTE_UDF', `The function ${name} failed: ${messageOf(error)}`);
      }
    },
  });
}
