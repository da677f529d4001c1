import { invalidQuery, messageOf } from '../query/errors.ts';
import type { CallExpr, Environment, Evaluator, Expr } from '../query/expr.ts';
import { sameType, typeName, type DataType } from '../query/types.ts';
import type { Value } from '../query/values.ts';
import { cast } from './cast.ts';
import { commonType, losesText } from './coercion.ts';
import { constantValue } from './compile.ts';
import { callOf, passingNulls, propagatingNulls, type Operation } from './evaluators.ts';
import { asFunction, bindLambda, unexpectedLambda, type Argument } from './lambda.ts';
import { acceptedType, describeParameter, type Parameter, type ValueParameter } from './parameters.ts';

export interface ParameterList {
  readonly args: readonly Parameter[];
  readonly optional?: readonly Parameter[];
  /** Any number more. */
  readonly rest?: Parameter;
}

/** One use of a function, with its arguments cast. */
export interface PreparedCall {
  readonly args: readonly Expr[];
  readonly types: readonly DataType[];
  /** The type of the result. */
  readonly type: DataType;
  readonly environment: Environment;
}

interface Typing extends ParameterList {
  readonly returns: DataType | ((types: readonly DataType[], args: readonly Expr[]) => DataType);
  /** The operation gets nulls too. Without this, a null argument makes the result null. */
  readonly acceptsNulls?: boolean;
  /** It reads the clock or randomness, or must not be worked out ahead. */
  readonly volatile?: boolean;
}

/** `prepare` runs once for each use of the function. A lambda reaches the operation as a plain function. */
export type Signature = Typing &
  ({ readonly apply: Operation } | { readonly prepare: (call: PreparedCall) => Operation });

export function applySignature(name: string, given: readonly Argument[], signature: Signature): CallExpr {
  const args = coerceArguments(name, given, signature);
  const types = args.map((arg) => arg.type);
  const type = typeof signature.returns === 'function' ? signature.returns(types, args) : signature.returns;
  const call = callOf(name, type, args, (evaluators, environment) => {
    const operation = 'apply' in signature ? signature.apply : signature.prepare({ args, types, type, environment });
    const inputs = args.map((arg, index): Evaluator => {
      return arg.kind === 'lambda' ? asFunction(arg, evaluators[index]!) : evaluators[index]!;
    });
    return signature.acceptsNulls ? passingNulls(operation, inputs) : propagatingNulls(operation, inputs);
  });
  return signature.volatile ? { ...call, volatile: true } : call;
}

/** Checks the arguments, adds their implicit casts and binds their lambdas. */
export function coerceArguments(name: string, given: readonly Argument[], list: ParameterList): Expr[] {
  expectArguments(name, given, list.args.length, mostArguments(list));
  const args: Expr[] = [];
  for (const [index, arg] of given.entries()) {
    const parameter = parameterAt(list, index);
    if (parameter.kind === 'lambda') {
      const types = parameter.parameters(args.map((earlier) => earlier.type));
      const bound = bindLambda(name, arg, types, parameter.required ?? types.length);
      const body = parameter.returns ? coerce(`The lambda of ${name}`, bound.body, parameter.returns) : bound.body;
      args.push({ ...bound, body, type: body.type });
    } else {
      if (arg.kind === 'unbound') throw unexpectedLambda(name, index);
      args.push(coerce(`Argument ${index + 1} of ${name}`, arg, parameter));
    }
  }
  return args;
}

/** `subject` starts the error's sentence. */
export function coerce(subject: string, arg: Expr, parameter: ValueParameter): Expr {
  const type = acceptedType(parameter, arg.type);
  if (type) return cast(arg, type);
  throw invalidQuery(`${subject} must be ${describeParameter(parameter)}, but is ${typeName(arg.type)}.`);
}

/** Casts all to their common type. Unless `readsText` is off, a string takes the type of the others. */
export function unify(name: string, args: readonly Expr[], { readsText = true }: { readsText?: boolean } = {}): Expr[] {
  const type = commonType(args.map((arg) => arg.type));
  if (type && (readsText || !args.some((arg) => losesText(arg.type, type)))) return args.map((arg) => cast(arg, type));
  const names = [...new Set(args.map((arg) => typeName(arg.type)))];
  throw invalidQuery(`${name} cannot mix ${names.join(' and ')}. Cast them to one type.`);
}

export function expectArguments(name: string, args: readonly Argument[], least: number, most: number = least): void {
  if (args.length >= least && args.length <= most) return;
  const range = most === Infinity ? `at least ${least}` : `${least} to ${most}`;
  const expected = least === most ? String(least) : range;
  const noun = expected === '1' || expected === 'at least 1' ? 'argument' : 'arguments';
  throw invalidQuery(`${name} takes ${expected} ${noun}, but got ${args.length}.`);
}

/** The value of an argument that must be the same for every row. */
export function requireConstant(subject: string, arg: Expr): Value {
  let value: Value | undefined;
  try {
    value = constantValue(arg);
  } catch (error) {
    throw invalidQuery(`${subject} cannot be worked out: ${messageOf(error)}`);
  }
  if (value === undefined) throw invalidQuery(`${subject} must be a constant.`);
  return value;
}

/** Where none fits, gives the one whose complaint will help most. */
export function chooseSignature(args: readonly Argument[], overloads: readonly Signature[]): Signature {
  const candidates = overloads.filter((list) => args.length >= list.args.length && args.length <= mostArguments(list));
  const misfits = (list: Signature, exactly: boolean): number =>
    args.filter((arg, index) => !fits(arg, parameterAt(list, index), exactly)).length;
  const fitting = candidates.filter((list) => misfits(list, false) === 0);
  return fitting.sort((a, b) => misfits(a, true) - misfits(b, true))[0] ?? candidates[0] ?? overloads[0]!;
}

function fits(arg: Argument, parameter: Parameter, exactly: boolean): boolean {
  if (parameter.kind === 'lambda') return true;
  if (arg.kind === 'unbound') return false;
  const type = acceptedType(parameter, arg.type);
  return type !== undefined && (!exactly || sameType(type, arg.type));
}

function mostArguments({ args, optional = [], rest }: ParameterList): number {
  return rest ? Infinity : args.length + optional.length;
}

function parameterAt({ args, optional = [], rest }: ParameterList, index: number): Parameter {
  return args[index] ?? optional[index - args.length] ?? rest!;
}
