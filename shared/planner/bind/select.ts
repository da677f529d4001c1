import type { Expr, SortKey } from '../../query/expr.ts';
import type { Call, Expression, Name, OrderBy, Ordering, Select } from '../../query/syntax.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { columnsIn } from '../exprs.ts';
import { isAggregateCall } from './call.ts';
import { bindCondition, bindFilter, sortKeyOf } from './clauses.ts';
import { type Attribute, type Frame, read, visibleIn } from './frame.ts';
import { groupedScope } from './grouping.ts';
import { findAttribute, nameOf, resolveName, sameName, UnknownColumn } from './names.ts';
import { bindPromptFunctions } from './prompt-functions.ts';
import { bind, type Context, frameFor, placed, type Scope, scopeOf } from './scope.ts';
import { atOrdinal, expandItems, SelectList } from './select-list.ts';
import { findParts, ordinalOf } from './syntax-tree.ts';

/** An ORDER BY is bound with its SELECT, since it may use what that does not select. */
export function bindSelect(written: Select, context: Context, orderBy?: OrderBy): Frame {
  const input = scopeOf(inputOf(written, context), context, 'SELECT');
  const select = withInputOrdinals(written, input);
  const { groupBy, having, qualify, windows = [] } = select;
  const selectedKeys = groupBy?.selected && groupBy.keys !== 'all' ? groupBy.keys : [];
  const items = expandItems([...selectedKeys, ...select.items], input);

  const aggregatesIn = (expressions: readonly Expression[]): Expression[] =>
    findParts(expressions, (part) => isAggregateCall(part, context));
  const orderings = [...windows.flatMap(([, over]) => over.orderBy), ...(orderBy?.order ?? [])];
  const partitions = windows.flatMap(([, over]) => over.partitionBy);
  const later = [having ?? [], qualify ?? [], partitions, orderings.map(({ expression }) => expression)].flat();
  const isGrouped = groupBy !== undefined || having !== undefined || aggregatesIn(select.items).length > 0;
  const rows = isGrouped ? groupedScope(select, items, aggregatesIn([...select.items, ...later]), input) : input;

  const scope = { ...rows, overs: new Map(windows.map(([name, over]) => [name.toLowerCase(), over])) };
  const { draft } = scope;
  if (!isGrouped) openRankedWindow(select, scope);
  const list = new SelectList(items, scope);
  if (having) draft.keep(bindCondition(having, { ...rows, clause: 'HAVING', resolve: groupsFirst(rows, list) }));
  bindPromptFunctions([...select.items, qualify ?? []].flat(), scope);
  const attributes = list.finish();
  if (qualify) bindFilter(qualify, { ...scope, clause: 'QUALIFY', resolve: groupsFirst(scope, list) });
  return orderBy ? sorted(orderBy, attributes, scope) : draft.frame(attributes);
}

function inputOf({ input, items }: Select, context: Context): Frame {
  try {
    return frameFor(input, context);
  } catch (error) {
    if (!(error instanceof UnknownColumn) || input.kind !== 'where') throw error;
    const isAlias = items.some((item) => item.kind === 'alias' && sameName(item.names[0], error.column));
    const isInWhere = findParts([input.condition], (part) => part.kind === 'name' && part.at === error.at).length > 0;
    if (!isAlias || !isInWhere) throw error;
    const reason = `WHERE comes before the select list, so it cannot use the alias '${error.column}'.`;
    throw new QueryMistake(`${reason} Repeat its expression, or filter in HAVING or an outer query.`, error.at);
  }
}

/** Where the keys make the select list, as after `|> AGGREGATE`, a number among them counts the input's columns. */
function withInputOrdinals(select: Select, input: Scope): Select {
  const { groupBy } = select;
  if (!groupBy?.selected || groupBy.keys === 'all') return select;
  const keys = groupBy.keys.map((key): Expression => {
    const ordinal = ordinalOf(key);
    if (ordinal === undefined) return key;
    const { qualifier, name } = atOrdinal(visibleIn(input), ordinal, key.at);
    return { kind: 'name', parts: qualifier === undefined ? [name] : [qualifier, name], at: key.at };
  });
  return { ...select, groupBy: { ...groupBy, keys } };
}

/** The window in a PARTITION BY can be selected, even before the item that ranks. */
function openRankedWindow({ items, qualify, windows = [] }: Select, scope: Scope): void {
  const isWindowName = (part: Expression): boolean => part.kind === 'name' && sameName(part.parts[0], 'window');
  if (findParts(items, isWindowName).length === 0) return;
  const ranks = findParts([...items, qualify ?? []].flat(), (part) => part.kind === 'call' && part.over !== undefined);
  const overs = [...(ranks as Call[]).map(({ over }) => over!), ...windows.map(([, over]) => over)];
  const keys = overs.flatMap(({ partitionBy }) => partitionBy);
  const [window] = findParts(keys, (part) => part.kind === 'call' && /^(?:calendar_)?window$/.test(part.name));
  if (window) bind(window, scope);
}

/** A column of the input wins over an alias, unless grouping has made that column unusable. */
function groupsFirst(scope: Scope, list: SelectList): Scope['resolve'] {
  return (name) => {
    const column = scope.resolve(name);
    return column && isUsable(column, scope) ? column : (list.resolveAlias(name) ?? column);
  };
}

function isUsable(expr: Expr, scope: Scope): boolean {
  return columnsIn(scope.regroup?.(expr) ?? expr).every((index) => index >= 0);
}

export function bindOrderBy(orderBy: OrderBy, context: Context): Frame {
  if (orderBy.input.kind === 'select') return bindSelect(orderBy.input, context, orderBy);
  const frame = frameFor(orderBy.input, context);
  return sorted(orderBy, frame.attributes, scopeOf(frame, context, 'ORDER BY'));
}

function sorted({ order, at }: OrderBy, attributes: readonly Attribute[], input: Scope): Frame {
  const { draft, context } = input;
  const readColumn = (index: number): Expr => read(draft.node, index);
  const resolve = (name: Name): Expr | undefined => resolveName(name, attributes, readColumn) ?? input.resolve(name);
  const scope = { ...input, clause: 'ORDER BY', resolve };
  const selected = visibleIn({ attributes });
  const keysOf = (ordering: Ordering): SortKey[] => {
    const { expression } = ordering;
    if (order.length === 1 && meansAll(expression, attributes))
      return selected.map(({ index }) => sortKeyOf(ordering, readColumn(index)));
    const ordinal = ordinalOf(expression);
    const expr =
      ordinal === undefined ? bind(expression, scope) : readColumn(atOrdinal(selected, ordinal, expression.at).index);
    return [sortKeyOf(ordering, expr)];
  };
  const keys = order.flatMap(keysOf);
  draft.node = placed({ kind: 'sort', input: draft.node, order: keys, columns: draft.node.columns }, at, context);
  return draft.frame(attributes);
}

function meansAll(expression: Expression, attributes: readonly Attribute[]): boolean {
  return (
    expression.kind === 'name' &&
    sameName(expression.parts.join('.'), 'all') &&
    !findAttribute(nameOf('all'), attributes)
  );
}
