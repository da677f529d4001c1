// Where rows come from: sources, tables, views, WITH queries, VALUES and table functions.
import { unify } from '../../expressions/signature.ts';
import { didYouMean } from '../../query/nearest.ts';
import type { Expression, Input, TableFunction, Values, With } from '../../query/syntax.ts';
import { located, QueryMistake, unsupported } from '../../sql/mistakes.ts';
import { inputNames } from '../catalog.ts';
import { type Frame, frameOf, visibleIn } from './frame.ts';
import { bindGenerator } from './generators.ts';
import { listOf, sameName } from './names.ts';
import { bind, type Context, emptyScope, frameFor, placed } from './scope.ts';
import { withSourceWatermark } from './watermark.ts';

export function bindInput({ name, at }: Input, context: Context): Frame {
  const { session, definitions } = context;
  const defined = definitions.get(name.toLowerCase());
  if (defined) {
    session.definitionsRead.add(defined.relation);
    return frameFor(defined.relation, defined.context);
  }
  const entry = session.catalog.inputs.get(name.toLowerCase());
  switch (entry?.kind) {
    case 'source': {
      const scan = frameOf({ kind: 'scan', source: entry.name, columns: entry.plan.fields });
      return qualified(withSourceWatermark(scan, entry, context), name);
    }
    case 'table': {
      const { fields, lookup } = entry.plan;
      const lookupKey = lookup?.key.map((field) => field.name);
      return frameOf(placed({ kind: 'table', table: entry.name, columns: fields, lookupKey }, at, context), name);
    }
    case 'view':
      return qualified(frameFor(entry.relation, { session, definitions: new Map() }), name);
    default: {
      const known = [...definitions.keys(), ...inputNames(session.catalog)];
      throw new QueryMistake(
        `No source, table or earlier view is called '${name}'.${didYouMean(name, known) || listOf('There are:', known)}`,
        at,
      );
    }
  }
}

export function qualified(frame: Frame, qualifier: string | undefined): Frame {
  return { ...frame, attributes: visibleIn(frame).map((attribute) => ({ ...attribute, qualifier })) };
}

/** A WITH query is bound anew wherever it is read. One that is never read must still be right. */
export function bindWith({ definitions, input }: With, outside: Context): Frame {
  const context = definitions.reduce((before: Context, relation, index) => {
    const { name = '', at } = relation;
    if (definitions.slice(0, index).some((earlier) => sameName(earlier.name, name)))
      throw new QueryMistake(`WITH defines '${name}' twice.`, at);
    return {
      ...before,
      definitions: new Map(before.definitions).set(name.toLowerCase(), { relation, context: before }),
    };
  }, outside);
  const frame = frameFor(input, context);
  for (const relation of definitions.toReversed()) {
    if (!context.session.definitionsRead.has(relation)) bindInput({ kind: 'input', name: relation.name! }, context);
  }
  return frame;
}

export function bindValues({ rows, at }: Values, context: Context): Frame {
  const first = rows[0]!;
  const uneven = rows.find((row) => row.length !== first.length);
  if (uneven)
    throw new QueryMistake(`Each row of VALUES needs ${first.length} values, as the first has.`, uneven[0]?.at ?? at);
  const scope = emptyScope(context, 'VALUES');
  const columns = first.map(({ at: place }, index) =>
    located(place, () =>
      unify(
        'VALUES',
        rows.map((row) => bind(row[index]!, scope)),
      ),
    ),
  );
  if (scope.draft.width > 0) throw unsupported('A subquery or a window in VALUES', at, 'Use SELECT.');
  const nameOf = (value: Expression, index: number): string =>
    value.kind === 'alias' ? value.names[0]! : `col${index + 1}`;
  return frameOf({
    kind: 'values',
    rows: rows.map((_, row) => columns.map((values) => values[row]!)),
    columns: first.map((value, index) => ({ name: nameOf(value, index), type: columns[index]![0]!.type })),
  });
}

export function bindTableFunction(relation: TableFunction, context: Context): Frame {
  const scope = emptyScope(context, 'FROM');
  const attributes = bindGenerator(relation.call, scope, { inFrom: relation });
  return scope.draft.frame(attributes);
}
