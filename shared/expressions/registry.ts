/** Finds functions by name, in any letter case, and resolves calls of them. Errors name no place in the query. */
import { invalidQuery, type TidemarkError } from '../query/errors.ts';
import type { AggregateCall, Expr } from '../query/expr.ts';
import { didYouMean } from '../query/nearest.ts';
import { unsupported } from '../sql/mistakes.ts';
import { AGGREGATES } from './aggregates/index.ts';
import { resolveAggregate, type AggregateOptions } from './aggregates/resolve.ts';
import type { Description } from './define.ts';
import { FAMILIES } from './families.ts';
import type { Argument } from './lambda.ts';
import { SPARK_FUNCTIONS } from './spark-functions.ts';

export type { AggregateOptions } from './aggregates/resolve.ts';
export type { Argument, UnboundLambda } from './lambda.ts';

function byName<Definition extends Description>(definitions: readonly Definition[]): Map<string, Definition> {
  return new Map(
    definitions.flatMap((definition) =>
      [definition.name, ...(definition.aliases ?? [])].map((name) => [name, definition]),
    ),
  );
}

const functions = byName(FAMILIES.flatMap((family) => family.functions));
const aggregates = byName(AGGREGATES);

export function isFunction(name: string): boolean {
  return functions.has(name.toLowerCase());
}

export function isAggregate(name: string): boolean {
  return aggregates.has(name.toLowerCase());
}

/** Aggregates and aliases too. */
export function functionNames(): string[] {
  return [...functions.keys(), ...aggregates.keys()];
}

export function callFunction(name: string, args: readonly Argument[]): Expr {
  return find(functions, name).resolve(args, callFunction);
}

/** `count(*)` is `count` with no arguments. */
export function callAggregate(name: string, args: readonly Argument[], options: AggregateOptions = {}): AggregateCall {
  return resolveAggregate(find(aggregates, name), args, options);
}

function find<Definition>(known: Map<string, Definition>, name: string): Definition {
  const definition = known.get(name.toLowerCase());
  if (definition) return definition;
  throw unknownFunction(name);
}

/** `others` are further names that the caller knows, such as the user's own functions. */
export function unknownFunction(name: string, others: Iterable<string> = []): TidemarkError {
  if (SPARK_FUNCTIONS.has(name.toLowerCase())) {
    const wayForward = 'docs/functions.md lists the built-in functions, and a pipeline can register its own.';
    return unsupported(`The function ${name}`, undefined, wayForward);
  }
  return invalidQuery(`There is no function '${name}'.${didYouMean(name, [...others, ...functionNames()])}`);
}
