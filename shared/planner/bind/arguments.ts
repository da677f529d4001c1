import { getField } from '../../expressions/access.ts';
import type { Argument } from '../../expressions/registry.ts';
import type { Expr } from '../../query/expr.ts';
import type { Expression, Lambda } from '../../query/syntax.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { sameName } from './names.ts';
import type { Scope } from './scope.ts';
import { expandStar } from './star.ts';
import { parsed } from './syntax-tree.ts';

export function bindArguments(args: readonly Expression[], scope: Scope): Argument[] {
  return args.map(parsed).flatMap((arg): Argument[] => {
    if (arg.kind === 'star') return expandStar(arg, scope).map((column) => column.valueIn(scope));
    return [arg.kind === 'lambda' ? unboundLambda(arg, scope) : scope.context.session.bindPart(arg, scope)];
  });
}

function unboundLambda({ parameters, body, at }: Lambda, scope: Scope): Argument {
  if (new Set(parameters.map((name) => name.toLowerCase())).size < parameters.length) {
    throw new QueryMistake("A lambda's parameters need different names.", at);
  }
  return {
    kind: 'unbound',
    parameters,
    bind: (variables) =>
      scope.context.session.bindPart(body, {
        ...scope,
        clause: 'a lambda',
        overs: undefined,
        isSealed: true,
        resolve(name) {
          const variable = variables.find((candidate) => sameName(candidate.name, name.parts[0]));
          return variable ? name.parts.slice(1).reduce<Expr>(getField, variable) : scope.resolve(name);
        },
      }),
  };
}
