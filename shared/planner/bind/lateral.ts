// Relations that are worked out for each row before them.
import type { Join, LateralView, Relation } from '../../query/syntax.ts';
import { QueryMistake, unsupported } from '../../sql/mistakes.ts';
import { bindCondition } from './clauses.ts';
import type { Attribute, Frame } from './frame.ts';
import { bindGenerator, generate } from './generators.ts';
import { type Context, frameFor, type Scope, scopeOf } from './scope.ts';
import { subqueryRows } from './subquery-rows.ts';

export function bindLateralView({ input, call, outer, name, columns }: LateralView, context: Context): Frame {
  const scope = scopeOf(frameFor(input, context), context, 'LATERAL VIEW');
  const added = bindGenerator(call, scope, { outer, names: columns });
  return scope.draft.frame([...scope.attributes, ...added.map((attribute) => ({ ...attribute, qualifier: name }))]);
}

export function bindLateral({ type, right, on, using, at }: Join, left: Frame, context: Context): Frame {
  if ((type !== 'inner' && type !== 'left') || using) {
    throw new QueryMistake('LATERAL goes with an inner, a cross or a left join, and with ON, not USING.', at);
  }
  const isAlwaysTrue = on === undefined || (on.kind === 'constant' && on.value === true);
  if (type === 'left' && !isAlwaysTrue) {
    throw unsupported('LEFT JOIN LATERAL with a condition', on.at, "Move the condition into the subquery's WHERE.");
  }
  const scope = scopeOf(left, context, 'LATERAL');
  const added = appendRows(right, scope, type === 'left');
  const frame = scope.draft.frame([...left.attributes, ...added]);
  if (isAlwaysTrue) return frame;
  const pairs = scopeOf(frame, context, 'ON');
  pairs.draft.keep(bindCondition(on, pairs));
  return pairs.draft.frame(frame.attributes);
}

function appendRows(relation: Relation, scope: Scope, outer: boolean, names?: readonly string[]): Attribute[] {
  if (relation.kind === 'aliased') {
    const added = appendRows(relation.input, scope, outer, names ?? relation.columns);
    return added.map((attribute) => ({ ...attribute, qualifier: relation.name }));
  }
  if (relation.kind === 'tableFunction') return bindGenerator(relation.call, scope, { outer, names, inFrom: true });
  return generate(scope.draft, subqueryRows(relation, scope), outer, names);
}
