import { callFunction } from '../../expressions/registry.ts';
import { unify } from '../../expressions/signature.ts';
import { type Expr, literal } from '../../query/expr.ts';
import type { Call, Expression, Name, Pivot, Relation, Unpivot } from '../../query/syntax.ts';
import { BOOLEAN, STRING } from '../../query/types.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { readAll } from '../exprs.ts';
import { isAggregateCall } from './call.ts';
import { columnName } from './column-names.ts';
import { Draft, type Frame, read, visibleIn } from './frame.ts';
import { findAttribute, nameOf, requireAttribute } from './names.ts';
import { type Context, frameFor, scopeOf } from './scope.ts';
import { callOn, findParts, withoutAlias } from './syntax-tree.ts';

/** The SELECT that a PIVOT stands for: it groups by the other columns, and has a filtered aggregate for each value. */
export function pivotAsSelect({ input, aggregates, columns, values, at }: Pivot, context: Context): Relation {
  const scope = scopeOf(frameFor(input, context), context, 'PIVOT');
  const named = findParts([...aggregates, ...columns], (part) => part.kind === 'name') as Name[];
  const used = named.map((name) => findAttribute(name, scope.attributes)?.attribute);
  const keys = visibleIn(scope)
    .filter((attribute) => !used.includes(attribute))
    .map(({ name, qualifier }): Name =>
      qualifier === undefined ? nameOf(name) : { kind: 'name', parts: [qualifier, name] },
    );

  const items = values.flatMap((value) => {
    const members = membersOf(withoutAlias(value), columns.length);
    const matches = columns
      .map((column, index): Expression => callOn('<=>', column, members[index]!))
      .reduce((a, b) => callOn('and', a, b));
    const texts = members.map((member) => columnName(member, scope).replace(/^NULL$/, 'null'));
    const label = value.kind === 'alias' ? value.names[0]! : texts.length > 1 ? `{${texts.join(', ')}}` : texts[0]!;
    return aggregates.map((aggregate): Expression => {
      const name = aggregates.length === 1 ? label : `${label}_${columnName(aggregate, scope)}`;
      return { kind: 'alias', names: [name], operand: onlyWhere(withoutAlias(aggregate), matches, context) };
    });
  });
  return { kind: 'select', input, items, groupBy: { keys, selected: true }, at };
}

function membersOf(value: Expression, count: number): readonly Expression[] {
  if (count === 1) return [value];
  if (value.kind === 'call' && value.name === 'struct' && value.args.length === count) return value.args;
  throw new QueryMistake(`Each value of this PIVOT must be a list of ${count}, in brackets.`, value.at);
}

/** Null where no row matches, even for a count. */
function onlyWhere(aggregate: Expression, matches: Expression, context: Context): Expression {
  if (findParts([aggregate], (part) => isAggregateCall(part, context)).length === 0) {
    throw new QueryMistake('PIVOT needs an aggregate here, such as sum(amount).', aggregate.at);
  }
  const restrict = (part: Expression): Expression => {
    if ('operand' in part) return { ...part, operand: restrict(part.operand) };
    if (part.kind !== 'call') return part;
    const { args, filter } = part;
    return isAggregateCall(part, context)
      ? { ...part, filter: filter ? callOn('and', matches, filter) : matches }
      : { ...(part as Call), args: args.map(restrict) };
  };
  const anyMatches = restrict(callOn('bool_or', { kind: 'constant', value: true, type: BOOLEAN }));
  return callOn('when', anyMatches, restrict(aggregate));
}

export function bindUnpivot(
  { input, includeNulls, valueColumns, nameColumn, groups, at }: Unpivot,
  context: Context,
): Frame {
  const frame = frameFor(input, context);
  const { node } = frame;
  if (groups.some(({ columns }) => columns.length !== valueColumns.length)) {
    throw new QueryMistake(`Each entry of this UNPIVOT must name ${valueColumns.length} of the columns.`, at);
  }
  const taken = groups.map(({ columns }) => columns.map((name) => requireAttribute(name, frame)));
  const values = valueColumns.map((_, place) =>
    unify(
      'UNPIVOT',
      taken.map((group) => read(node, group[place]!.index)),
    ),
  );
  const projections = groups.map(({ name, columns }, number): Expr[] => [
    ...readAll(node.columns),
    literal(name ?? columns.map(({ parts }) => parts.at(-1)).join('_'), STRING),
    ...values.map((column) => column[number]!),
  ]);
  const added = [
    { name: nameColumn, type: STRING },
    ...valueColumns.map((name, place) => ({ name, type: values[place]![0]!.type })),
  ];

  const draft = new Draft(frame);
  draft.multiply({ kind: 'expand', input: node, projections, columns: [...node.columns, ...added] });
  const attributes = added.map(({ name }, index) => ({ name, index: node.columns.length + index }));
  const present = attributes.slice(1).map(({ index }) => callFunction('isnotnull', [read(draft.node, index)]));
  if (!includeNulls) draft.keep(present.reduce((a, b) => callFunction('or', [a, b])));
  return draft.frame([...visibleIn(frame).filter((attribute) => !taken.flat().includes(attribute)), ...attributes]);
}
