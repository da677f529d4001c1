import { getItem } from '../../expressions/access.ts';
import { callFunction, isAggregate, isFunction, unknownFunction } from '../../expressions/registry.ts';
import { callUserFunction } from '../../expressions/user-function.ts';
import type { Expr } from '../../query/expr.ts';
import type { Call, Expression } from '../../query/syntax.ts';
import { arrayOf, type ArrayType, structOf, type StructType } from '../../query/types.ts';
import { adviceOnName } from '../../sql/dialects.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { structExpr } from '../exprs.ts';
import { bindArguments } from './arguments.ts';
import { GENERATOR_NAMES, isGenerator } from './generators.ts';
import { argumentsInOrder } from './named-arguments.ts';
import { needsOver } from './over-function.ts';
import { bindOver } from './over.ts';
import type { Context, Scope } from './scope.ts';
import { expandStar } from './star.ts';
import { parsed } from './syntax-tree.ts';
import { bindTimeWindow, TIME_WINDOW_NAMES } from './time-windows.ts';

/** A registered function hides a built-in one of the same name. */
export function isAggregateCall(expression: Expression, { session }: Context): expression is Call {
  if (expression.kind !== 'call' || expression.over) return false;
  return isAggregate(expression.name) && !session.catalog.functions.has(expression.name);
}

export function bindCall(call: Call, scope: Scope): Expr {
  const { name } = call;
  const grouped = scope.grouped?.(call);
  if (grouped) return grouped;
  if (call.over) return bindOver(call, call.over, scope);
  const registered = scope.context.session.catalog.functions.get(name);
  if (!registered) refuseMisplaced(call, scope);
  refuseAggregateClauses(call);
  if (registered) return callUserFunction(name, registered, bindArguments(call.args, scope));
  if (TIME_WINDOW_NAMES.includes(name)) return bindTimeWindow(call, scope);
  if (name === 'struct') return bindStruct(call.args, scope);
  if (name === 'arrays_zip') return bindZip(call.args, scope);
  if (name === '[]') return getItem(...(bindArguments(call.args, scope) as [Expr, Expr]));
  if (!isFunction(name)) refuseUnknown(call, scope);
  return callFunction(name, bindArguments(argumentsInOrder(call), scope));
}

function bindStruct(args: readonly Expression[], scope: Scope): Expr {
  const fields = args.map(parsed).flatMap((arg): { name: string | undefined; value: Expr }[] => {
    if (arg.kind === 'star')
      return expandStar(arg, scope).map(({ name, valueIn }) => ({ name, value: valueIn(scope) }));
    return [{ name: fieldName(arg), value: scope.context.session.bindPart(arg, scope) }];
  });
  return structExpr(
    fields.map(({ name }, index) => name ?? `col${index + 1}`),
    fields.map(({ value }) => value),
  );
}

/** As in a struct, each field is named after its column. Otherwise it keeps its number. */
function bindZip(args: readonly Expression[], scope: Scope): Expr {
  const arrays = bindArguments(args, scope);
  const names = args.length === arrays.length ? args.map((arg) => fieldName(parsed(arg))) : [];
  const zipped = callFunction('arrays_zip', arrays);
  const { fields } = (zipped.type as ArrayType).element as StructType;
  return {
    ...zipped,
    type: arrayOf(structOf(fields.map(({ name, type }, index) => ({ name: names[index] ?? name, type })))),
  };
}

function fieldName(arg: Expression): string | undefined {
  if (arg.kind === 'alias') return arg.names[0];
  if (arg.kind === 'field') return arg.name;
  const key = arg.kind === 'call' && arg.name === '[]' ? arg.args[1] : undefined;
  if (key?.kind === 'constant' && key.type.kind === 'string') return key.value as string;
  return arg.kind === 'name' ? arg.parts.at(-1) : undefined;
}

function refuseMisplaced({ name, at }: Call, { clause }: Scope): void {
  if (isAggregate(name)) {
    const advice = clause === 'WHERE' ? 'Use HAVING to filter groups.' : 'Work it out in a subquery or a view first.';
    throw new QueryMistake(`The aggregate ${name} cannot be used in ${clause}. ${advice}`, at);
  }
  if (isGenerator(name)) {
    throw new QueryMistake(
      `${name} gives rows, so it must be a whole item of a select list, or follow LATERAL VIEW.`,
      at,
    );
  }
  if (name === 'grouping' || name === 'grouping_id') {
    throw new QueryMistake(`${name} can only be used with GROUPING SETS, ROLLUP or CUBE.`, at);
  }
  if (needsOver(name)) throw new QueryMistake(`${name} needs OVER (PARTITION BY … ORDER BY …).`, at);
}

function refuseAggregateClauses({ name, distinct, filter, withinGroup, ignoreNulls, at }: Call): void {
  const clause = distinct
    ? 'DISTINCT'
    : filter
      ? 'FILTER'
      : withinGroup
        ? 'WITHIN GROUP'
        : ignoreNulls && 'IGNORE NULLS';
  if (clause && isFunction(name)) throw new QueryMistake(`${name} is not an aggregate, so it takes no ${clause}.`, at);
}

/** The registry knows only its own names. */
function refuseUnknown({ name, at }: Call, { context }: Scope): void {
  const advice = adviceOnName('functions', name);
  if (advice) throw new QueryMistake(`There is no function '${name}'. ${advice}`, at);
  const others = [...context.session.catalog.functions.keys(), ...TIME_WINDOW_NAMES, ...GENERATOR_NAMES];
  throw new QueryMistake(unknownFunction(name, others).message, at);
}
