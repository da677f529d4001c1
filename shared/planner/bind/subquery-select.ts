// The clauses after WHERE of a subquery that uses outer columns, worked out on the array of its matching rows.
import { getFieldAt } from '../../expressions/access.ts';
import { strictCall } from '../../expressions/evaluators.ts';
import { type Expr, literal, type VariableExpr } from '../../query/expr.ts';
import type { Expression, OrderBy, Select } from '../../query/syntax.ts';
import { arrayOf } from '../../query/types.ts';
import type { Row } from '../../query/values.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { columnsIn, type Rewrite, sameExpr, structExpr, substitute, transform } from '../exprs.ts';
import { bindAggregate } from './aggregate-call.ts';
import { isAggregateCall } from './call.ts';
import { bindCondition, sortKeyOf } from './clauses.ts';
import { sameName } from './names.ts';
import { aggregateOver, filterOver, groupOver, mapOver, rowOf, sortOver } from './row-arrays.ts';
import { bind, type Scope } from './scope.ts';
import { atOrdinal, expandItems, type Item } from './select-list.ts';
import { findParts, ordinalOf } from './syntax-tree.ts';

/** While a subquery is bound, its own columns start here, after any that the outer rows can have. */
export const OWN_COLUMNS = 2 ** 30;

/** The rows or the groups that the subquery selects from. `onUnit` makes an expression one about `unit`. */
interface Units {
  readonly all: Expr;
  readonly unit: VariableExpr;
  readonly onUnit: Rewrite;
  readonly scope: Scope;
}

export function selectOver(rows: Expr, select: Select, order: OrderBy | undefined, own: Scope): Expr {
  const { groupBy, having } = select;
  const items = expandItems(select.items, own);
  const hasAggregate = findParts(select.items, (part) => isAggregateCall(part, own.context)).length > 0;
  const { all, unit, onUnit, scope } =
    groupBy || having || hasAggregate ? groupsOf(rows, select, items, own) : rowsOf(rows, own);

  const kept = having ? filterOver(all, unit, onUnit(bindCondition(having, scope))) : all;
  const sortKeys = order?.order.map((ordering) => {
    const { expression } = ordering;
    return sortKeyOf(ordering, onUnit(itemFor(expression, items)?.valueIn(scope) ?? bind(expression, scope)));
  });
  const result = structExpr(
    items.map(({ name }) => name),
    items.map((item) => onUnit(item.valueIn(scope))),
  );
  return mapOver(sortKeys ? sortOver(kept, unit, sortKeys) : kept, unit, result);
}

/** The item that an ordinal or an alias stands for. */
function itemFor(expression: Expression, items: readonly Item[]): Item | undefined {
  const ordinal = ordinalOf(expression);
  if (ordinal !== undefined) return atOrdinal(items, ordinal, expression.at);
  const name = expression.kind === 'name' ? expression.parts.join('.') : undefined;
  return items.find(({ aliases }) => sameName(aliases?.[0], name));
}

function rowsOf(rows: Expr, scope: Scope): Units {
  const { row, onRow } = rowOf(rows, OWN_COLUMNS);
  return { all: rows, unit: row, onUnit: onRow, scope };
}

/** A group is an array of rows, and its keys are read from the first of them. */
function groupsOf(rows: Expr, { groupBy, at }: Select, items: readonly Item[], scope: Scope): Units {
  const { row, onRow } = rowOf(rows, OWN_COLUMNS);
  const keys = ((groupBy?.keys ?? []) as readonly Expression[]).map((key) => {
    const column = key.kind === 'name' ? scope.resolve(key) : undefined;
    return column ?? itemFor(key, items)?.valueIn(scope) ?? bind(key, scope);
  });
  const all = groupBy
    ? groupOver(rows, row, keys.map(onRow))
    : strictCall('array', arrayOf(rows.type), [rows], (whole: readonly Row[]) => [whole]);
  const group: VariableExpr = { kind: 'variable', name: 'group', type: rows.type, cell: { value: null } };
  const first = strictCall('first', row.type, [group], (members: readonly Row[]) => members[0]!);

  function onUnit(expr: Expr): Expr {
    const beyondKeys = transform(expr, (part) =>
      keys.some((key) => sameExpr(key, part)) ? literal(null, part.type) : undefined,
    );
    if (columnsIn(beyondKeys).some((index) => index >= OWN_COLUMNS)) {
      throw new QueryMistake('A column of this subquery is neither grouped nor aggregated.', at);
    }
    return substitute(expr, (part) => (part.index < OWN_COLUMNS ? part : getFieldAt(first, part.index - OWN_COLUMNS)));
  }
  const grouped: Scope['grouped'] = (call) =>
    isAggregateCall(call, scope.context) ? aggregateOver(group, row, bindAggregate(call, scope), onRow) : undefined;
  return { all, unit: group, onUnit, scope: { ...scope, grouped } };
}
