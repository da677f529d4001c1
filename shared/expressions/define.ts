import type { Expr } from '../query/expr.ts';
import { withoutLambdas, type Argument } from './lambda.ts';
import { applySignature, chooseSignature, type Signature } from './signature.ts';

export { applySignature } from './signature.ts';

/** What the reference page says of a function. */
export interface Description {
  readonly name: string;
  readonly aliases?: readonly string[];
  readonly usage: string;
  readonly summary: string;
  /** An expression, and its result cast to a string. Where the result varies, make the expression a test of it. */
  readonly example: readonly [sql: string, result: string | null];
}

export type Invoke = (name: string, args: readonly Argument[]) => Expr;

export interface Call {
  /** The function's own name, whichever alias was written. */
  readonly name: string;
  readonly args: readonly Expr[];
  /** Calls another function of the registry. */
  readonly invoke: Invoke;
}

export interface FunctionDefinition extends Description {
  readonly resolve: (args: readonly Argument[], invoke: Invoke) => Expr;
}

type Behaviour =
  | Signature
  /** Of those that fit, the first that needs the fewest casts is taken. */
  | { readonly overloads: readonly Signature[] }
  /** For a function that stands for others, or has its own rules for types. It takes no lambdas. */
  | { readonly resolve: (call: Call) => Expr };

export function defineFunction(definition: Description & Behaviour): FunctionDefinition {
  const { name } = definition;
  if ('resolve' in definition) {
    const { resolve } = definition;
    return { ...definition, resolve: (args, invoke) => resolve({ name, args: withoutLambdas(name, args), invoke }) };
  }
  const overloads = 'overloads' in definition ? definition.overloads : [definition];
  return { ...definition, resolve: (args) => applySignature(name, args, chooseSignature(args, overloads)) };
}

/** Keeps the last answer, so that an argument that is nearly always constant, such as a pattern, is prepared once. */
export function rememberLast<Key, Prepared>(prepare: (key: Key) => Prepared): (key: Key) => Prepared {
  let last: { key: Key; prepared: Prepared } | undefined;
  return (key) => {
    if (last === undefined || last.key !== key) last = { key, prepared: prepare(key) };
    return last.prepared;
  };
}
