import type { Aliased, DropDuplicates, Limit, Relation, Where, WithColumn } from '../../query/syntax.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { distinctRows } from './aggregation.ts';
import { bindCount, bindFilter } from './clauses.ts';
import { type Attribute, eventTimesIn, type Frame, visibleIn } from './frame.ts';
import { bindInput, bindTableFunction, bindValues, bindWith, qualified } from './inputs.ts';
import { bindJoin } from './join.ts';
import { bindLateralView } from './lateral.ts';
import { findAttribute, nameOf, requireAttribute, sameName } from './names.ts';
import { bindUnpivot, pivotAsSelect } from './pivot.ts';
import { type Context, frameFor, placed, scopeOf } from './scope.ts';
import { expandItems, SelectList } from './select-list.ts';
import { bindOrderBy, bindSelect } from './select.ts';
import { bindSetOperation } from './set-operations.ts';
import { termsOf } from './syntax-tree.ts';
import { bindMapRows, bindStateFunction } from './user-code.ts';
import { bindWithWatermark } from './watermark.ts';

/** Resolves one step of a query, and those before it. */
export function bindStep(relation: Relation, context: Context): Frame {
  switch (relation.kind) {
    case 'input':
      return bindInput(relation, context);
    case 'values':
      return bindValues(relation, context);
    case 'tableFunction':
      return bindTableFunction(relation, context);
    case 'with':
      return bindWith(relation, context);
    case 'aliased':
      return bindAliased(relation, context);
    case 'select':
      return bindSelect(relation, context);
    case 'withColumn':
      return bindWithColumn(relation, context);
    case 'rename':
      return replacing(frameFor(relation.input, context), [relation.from], (old) => [{ ...old, name: relation.to }]);
    case 'drop':
      return replacing(frameFor(relation.input, context), relation.columns, () => []);
    case 'where':
      return bindWhere(relation, context);
    case 'lateralView':
      return bindLateralView(relation, context);
    case 'join':
      return bindJoin(relation, context);
    case 'setOperation':
      return bindSetOperation(relation, context);
    case 'distinct':
      return distinctRows(frameFor(relation.input, context), relation.at, context);
    case 'orderBy':
      return bindOrderBy(relation, context);
    case 'limit':
      return bindLimit(relation, context);
    case 'pivot':
      return frameFor(pivotAsSelect(relation, context), context);
    case 'unpivot':
      return bindUnpivot(relation, context);
    case 'withWatermark':
      return bindWithWatermark(relation, context);
    case 'dropDuplicates':
      return bindDropDuplicates(relation, context);
    case 'mapRows':
      return bindMapRows(relation, context);
    case 'stateFunction':
      return bindStateFunction(relation, context);
  }
}

function bindAliased({ input, name, columns, at }: Aliased, context: Context): Frame {
  const frame = qualified(frameFor(input, context), name);
  if (!columns) return frame;
  if (columns.length !== frame.attributes.length) {
    throw new QueryMistake(
      `'${name}' has ${frame.attributes.length} columns, but is given ${columns.length} names.`,
      at,
    );
  }
  return {
    ...frame,
    attributes: frame.attributes.map((attribute, index) => ({ ...attribute, name: columns[index]! })),
  };
}

function bindWhere({ input, condition }: Where, context: Context): Frame {
  const scope = scopeOf(frameFor(input, context), context, 'WHERE');
  bindFilter(condition, { ...scope, terms: termsOf(condition) });
  return scope.draft.frame(scope.attributes);
}

/** Each name must be that of a column. */
function replacing(frame: Frame, names: readonly string[], replace: (old: Attribute) => Attribute[]): Frame {
  const isNamed = (attribute: Attribute, name: string): boolean =>
    sameName(attribute.name, name) || sameName(`${attribute.qualifier}.${attribute.name}`, name);
  for (const name of names)
    if (!frame.attributes.some((it) => isNamed(it, name))) requireAttribute(nameOf(name), frame);
  return {
    ...frame,
    attributes: frame.attributes.flatMap((it) => (names.some((name) => isNamed(it, name)) ? replace(it) : [it])),
  };
}

function bindWithColumn({ input, name, value, mustExist, at }: WithColumn, context: Context): Frame {
  const frame = frameFor(input, context);
  if (mustExist) requireAttribute(nameOf(name, at), frame);
  const scope = { ...scopeOf(frame, context, 'withColumn'), overs: new Map() };
  const added = new SelectList(expandItems([{ kind: 'alias', operand: value, names: [name] }], scope), scope).finish();
  const isReplaced = (attribute: Attribute): boolean => !attribute.hidden && sameName(attribute.name, name);
  const kept = frame.attributes.flatMap((attribute) => (isReplaced(attribute) ? added : [attribute]));
  return scope.draft.frame(frame.attributes.some(isReplaced) ? kept : [...kept, ...added]);
}

function bindLimit({ input: relation, count, offset, at }: Limit, context: Context): Frame {
  const frame = frameFor(relation, context);
  const input = frame.node;
  const bounds = {
    count: bindCount('LIMIT', count, context) ?? Infinity,
    offset: bindCount('OFFSET', offset, context) ?? 0,
  };
  return { ...frame, node: placed({ kind: 'limit', input, ...bounds, columns: input.columns }, at, context) };
}

function bindDropDuplicates({ input: relation, columns, withinWatermark }: DropDuplicates, context: Context): Frame {
  const frame = frameFor(relation, context);
  const input = frame.node;
  const indexOf = (name: string): number => {
    const { nestedTime } = findAttribute(nameOf(name.split('.')[0]!), frame.attributes)?.attribute ?? {};
    const isNestedTime = nestedTime && sameName(nestedTime.path.join('.'), name.split('.').slice(1).join('.'));
    return isNestedTime ? nestedTime.index : requireAttribute(nameOf(name), frame).index;
  };
  const times = eventTimesIn(frame);
  const keys = [...new Set(columns?.map(indexOf) ?? [...visibleIn(frame).map(({ index }) => index), ...times])];
  if (withinWatermark && times.length === 0) {
    throw new QueryMistake(
      'dropDuplicatesWithinWatermark needs a watermarked column among its rows. ' +
        'Give the source a watermark and keep its column, or call withWatermark first.',
    );
  }
  // Whether a row is late does not depend on its event time being selected.
  const eventTime = [...keys, ...times, ...input.columns.keys()].find((index) => input.columns[index]!.eventTime);
  const isForEver = !withinWatermark && !context.session.forgetsIdleKeys;
  return {
    node: { kind: 'deduplicate', input, keys, eventTime, withinWatermark, columns: input.columns },
    attributes: frame.attributes,
    key: frame.key.unique ? frame.key : { indexes: keys, unique: isForEver },
  };
}
