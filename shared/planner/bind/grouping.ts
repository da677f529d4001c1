// GROUP BY: finds the keys, and gives the scope in which the rest of the SELECT is read.
import { column, type Expr } from '../../query/expr.ts';
import type { Call, Expression, GroupBy, Name, Select, Span } from '../../query/syntax.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { columnsIn, moveColumns, sameExpr, substitute, transform } from '../exprs.ts';
import { bindAggregate } from './aggregate-call.ts';
import { aggregated, type Key } from './aggregation.ts';
import { isAggregateCall } from './call.ts';
import { columnName } from './column-names.ts';
import { Draft, read } from './frame.ts';
import { groupingFlags } from './grouping-sets.ts';
import { resolveName, sameName } from './names.ts';
import { bind, type Scope } from './scope.ts';
import { atOrdinal, type Item } from './select-list.ts';
import { findParts, ordinalOf, parsed } from './syntax-tree.ts';
import { TIME_WINDOW_NAMES } from './time-windows.ts';

/** Marks the columns of an expression as those from before grouping. */
const ungrouped = (expr: Expr): Expr => moveColumns(expr, (index) => ~index);

export function groupedScope(
  select: Select,
  items: readonly Item[],
  calls: readonly Expression[],
  input: Scope,
): Scope {
  const written = keysOf(select.groupBy, items, { ...input, clause: 'GROUP BY' });
  const keys = written.filter((key, index) => written.findIndex(({ expr }) => sameExpr(expr, key.expr)) === index);
  const positionOf = (expr: Expr): number => keys.findIndex((key) => sameExpr(key.expr, expr));
  const sets = select.groupBy?.sets?.map((set) => set.map((index) => positionOf(written[index]!.expr)));
  const aggregates = calls.map((call) => bindAggregate(call as Call, input));
  const groups = aggregated({ keys, sets, aggregates, at: select.at }, input);

  const draft = new Draft(groups);
  const marked = keys.map(({ expr }) => ungrouped(expr));
  const places = new Map<number, Span | undefined>();
  const regroup = (expr: Expr): Expr =>
    transform(expr, (part) => {
      const position = part.kind === 'literal' ? -1 : marked.findIndex((key) => sameExpr(key, part));
      return position < 0 ? undefined : read(groups.node, groups.key.indexes[position]!);
    });

  function resolve(name: Name): Expr | undefined {
    const { window } = input.draft;
    const found = resolveName(name, window ? [window] : [], input.read) ?? input.resolve(name);
    for (const index of found ? columnsIn(found) : []) places.set(index, name.at);
    return found && ungrouped(found);
  }

  function grouped(call: Call): Expr | undefined {
    if (calls.includes(call)) return read(groups.node, groups.aggregateIndexes[calls.indexOf(call)]!);
    if (call.name !== 'window_time' && TIME_WINDOW_NAMES.includes(call.name)) return ungrouped(bind(call, input));
    if (!sets || (call.name !== 'grouping' && call.name !== 'grouping_id')) return undefined;
    const positions = call.args.map((arg) => positionOf(bind(arg, input)));
    return groupingFlags(call, positions, keys.length, read(groups.node, keys.length));
  }

  const settle = (expr: Expr): Expr =>
    substitute(regroup(expr), (part) => {
      if (part.index >= 0) return part;
      const { name } =
        input.attributes.find(({ index }) => index === ~part.index) ?? input.draft.node.columns[~part.index]!;
      const advice = `Add it to GROUP BY, or use an aggregate such as max(${name}) or any_value(${name}).`;
      throw new QueryMistake(
        `'${name}' is neither grouped nor aggregated. ${advice}`,
        places.get(~part.index) ?? select.at,
      );
    });

  return {
    ...input,
    draft,
    read: (index) => column(~index, input.read(index).type),
    resolve,
    grouped,
    regroup,
    settle,
  };
}

function keysOf(groupBy: GroupBy | undefined, items: readonly Item[], input: Scope): Key[] {
  const keyFor = (item: Item): Key => ({ name: item.name, expr: item.valueIn(input) });
  if (groupBy?.keys === 'all') {
    const holdsAggregate = ({ expression }: Item): boolean =>
      findParts(expression ? [expression] : [], (part) => isAggregateCall(part, input.context)).length > 0;
    const keys = items.filter((item) => !holdsAggregate(item)).map(keyFor);
    const varying = keys.filter(({ expr }) => columnsIn(expr).length > 0);
    // A constant tells no groups apart, but with one there is no row until an event comes.
    return varying.length > 0 ? varying : keys.filter(({ expr }) => expr.kind === 'literal').slice(0, 1);
  }
  const resolve = (name: Name): Expr | undefined => {
    const item = items.find(({ aliases }) => sameName(aliases?.[0], name.parts.join('.')));
    return input.resolve(name) ?? item?.valueIn(input);
  };
  return (groupBy?.keys ?? []).map(parsed).map((key) => {
    const ordinal = ordinalOf(key);
    if (ordinal !== undefined) return keyFor(atOrdinal(items, ordinal, key.at));
    return { name: columnName(key, input), expr: bind(key, { ...input, resolve }) };
  });
}
