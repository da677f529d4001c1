import { invalidQuery } from '../../query/errors.ts';
import { literal, type AggregateCall, type Expr, type SortKey } from '../../query/expr.ts';
import { BOOLEAN, STRING, VOID } from '../../query/types.ts';
import type { Argument } from '../lambda.ts';
import { ORDERABLE } from '../parameters.ts';
import { coerce, coerceArguments } from '../signature.ts';
import { inputOf, type AggregateDefinition } from './define.ts';
import { distinctly } from './distinct.ts';

export interface AggregateOptions {
  readonly distinct?: boolean;
  readonly filter?: Expr;
  readonly ignoreNulls?: boolean;
  /** WITHIN GROUP. */
  readonly orderBy?: readonly SortKey[];
}

export function resolveAggregate(
  definition: AggregateDefinition,
  given: readonly Argument[],
  options: AggregateOptions,
): AggregateCall {
  const { name, clauses = [] } = definition;
  const { ignoreNulls, orderBy = [], filter } = options;
  if (ignoreNulls !== undefined && !clauses.includes('nulls')) {
    throw invalidQuery(`${name} does not take IGNORE NULLS or RESPECT NULLS.`);
  }
  if (orderBy.length > 0 && !clauses.includes('order')) throw invalidQuery(`${name} does not take WITHIN GROUP.`);

  const args = coerceArguments(name, given, definition);
  const built = definition.build({ name, args, type: args[0]?.type ?? VOID, ignoreNulls, orderBy });
  const input = inputOf(built.inputs ?? args.slice(0, 1));
  const distinct = options.distinct === true && !definition.ignoresRepeats;
  if (distinct) coerce(`The argument of ${name}(DISTINCT …)`, input, ORDERABLE);
  return {
    name,
    type: built.type,
    args: [...args, ...clauseArguments(options)],
    distinct,
    input,
    aggregator: distinct ? distinctly(built.aggregator) : built.aggregator,
    ...(filter && { filter: coerce('The condition of FILTER', filter, BOOLEAN) }),
  };
}

/** The clauses change the meaning of the state, so they count as arguments. */
function clauseArguments({ ignoreNulls, orderBy = [] }: AggregateOptions): Expr[] {
  const order = orderBy.flatMap(({ expr, descending, nullsFirst }) => [
    expr,
    literal(`${descending ? 'desc' : 'asc'} nulls ${nullsFirst ? 'first' : 'last'}`, STRING),
  ]);
  return ignoreNulls === undefined ? order : [literal(ignoreNulls, BOOLEAN), ...order];
}
