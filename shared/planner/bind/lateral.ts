// Relations that are worked out for each row before them.
import type { Expr } from '../../query/expr.ts';
import type { GenerateNode } from '../../query/plan.ts';
import type { Join, LateralView, Relation, Select } from '../../query/syntax.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { bindCondition } from './clauses.ts';
import type { Attribute, Frame } from './frame.ts';
import { bindGenerator, generate } from './generators.ts';
import { filterOver, rowOf } from './row-arrays.ts';
import { type Context, frameFor, type Scope, scopeOf } from './scope.ts';
import { expandItems, SelectList } from './select-list.ts';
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
  const scope = scopeOf(left, context, 'LATERAL');
  const added = appendRows(right, scope, type === 'left');
  const frame = scope.draft.frame([...left.attributes, ...added]);
  if (!on) return frame;
  const pairs = scopeOf(frame, context, 'ON');
  if (type === 'left')
    return { ...frame, node: matching(frame.node as GenerateNode, bindCondition(on, { ...pairs, isSealed: true })) };
  pairs.draft.keep(bindCondition(on, pairs));
  return pairs.draft.frame(frame.attributes);
}

/** A left join must know that no row matched, so its condition is put to the rows before they are taken apart. */
function matching(node: GenerateNode, condition: Expr): GenerateNode {
  const { row, onRow } = rowOf(node.items, node.input.columns.length);
  return { ...node, items: filterOver(node.items, row, onRow(condition)) };
}

/** Without FROM, it just adds columns, and perhaps a generator's rows. */
function isBareSelect(relation: Relation): relation is Select {
  if (relation.kind !== 'select' || relation.groupBy || relation.having || relation.qualify) return false;
  return relation.input.kind === 'values' && relation.input.rows[0]!.length === 0;
}

function appendRows(relation: Relation, scope: Scope, outer: boolean, names?: readonly string[]): Attribute[] {
  if (relation.kind === 'aliased') {
    const added = appendRows(relation.input, scope, outer, names ?? relation.columns);
    return added.map((attribute) => ({ ...attribute, qualifier: relation.name }));
  }
  if (relation.kind === 'tableFunction') return bindGenerator(relation.call, scope, { outer, names, inFrom: relation });
  if (!outer && !names && isBareSelect(relation))
    return new SelectList(expandItems(relation.items, scope), scope).finish();
  return generate(scope.draft, subqueryRows(relation, scope), outer, names);
}
