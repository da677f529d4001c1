/** Finds functions by name, in any letter case, and resolves calls of them. Errors name no place in the query. */
import { invalidQuery } from '../query/errors.ts';
import type { AggregateCall, Expr } from '../query/expr.ts';
import { didYouMean } from '../query/nearest.ts';
import { AGGREGATES } from './aggregates/index.ts';
import { resolveAggregate, type AggregateOptions } from './aggregates/resolve.ts';
import type { Description } from './define.ts';
import { FAMILIES } from './families.ts';
import type { Argument } from './lambda.ts';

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
  return find(functions, name, 'function').resolve(args, callFunction);
}

/** `count(*)` is `count` with no arguments. */
export function callAggregate(name: string, args: readonly Argument[], options: AggregateOptions = {}): AggregateCall {
  return resolveAggregate(find(aggregates, name, 'aggregate'), args, options);
}

function find<Definition>(known: Map<string, Definition>, name: string, kind: string): Definition {
  const definition = known.get(name.toLowerCase());
  if (definition) return definition;
  throw invalidQuery(`There is no ${kind} '${name}'.${didYouMean(name, known.keys())}`);
}
