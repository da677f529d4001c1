import { callAggregate } from '../../expressions/registry.ts';
import type { AggregateCall } from '../../query/expr.ts';
import type { Call } from '../../query/syntax.ts';
import { located, QueryMistake } from '../../sql/mistakes.ts';
import { bindArguments } from './arguments.ts';
import { bindCondition, bindOrderings } from './clauses.ts';
import type { Scope } from './scope.ts';
import { parsed } from './syntax-tree.ts';

export function bindAggregate(call: Call, outside: Scope): AggregateCall {
  const scope = { ...outside, clause: 'another aggregate', overs: undefined };
  const { name, distinct, filter, ignoreNulls, withinGroup } = call;
  return located(call.at, () => {
    const [first] = call.args.map(parsed);
    const isStar =
      name === 'count' && !distinct && call.args.length === 1 && first?.kind === 'star' && !first.qualifier;
    // The builder's count() has no place, and stands for count(*).
    const isUnclear = first ? first.kind === 'star' && first.qualifier && !distinct : call.at;
    if (name === 'count' && isUnclear) {
      throw new QueryMistake('Write count(*) to count rows, or count(column) to count values that are not null.');
    }
    const args = isStar ? [] : bindArguments(call.args, scope);
    const countsRows =
      name === 'count' && !distinct && args.every((arg) => arg.kind === 'literal' && arg.value !== null);
    return callAggregate(name, countsRows ? [] : args, {
      distinct,
      ignoreNulls,
      filter: filter && bindCondition(filter, { ...scope, clause: 'FILTER' }),
      orderBy: withinGroup && bindOrderings(withinGroup, scope),
    });
  });
}
