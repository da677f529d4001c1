import { getFieldAt } from '../../expressions/access.ts';
import type { Expr } from '../../query/expr.ts';
import { didYouMean } from '../../query/nearest.ts';
import type { Name, Star } from '../../query/syntax.ts';
import { typeName } from '../../query/types.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { structExpr } from '../exprs.ts';
import { type Attribute, visibleIn } from './frame.ts';
import { findAttribute, sameName, UnknownColumn } from './names.ts';
import type { Scope } from './scope.ts';

/** One of the columns that a star stands for. */
export interface StarColumn {
  readonly name: string;
  /** Set where it is a column of the input, unchanged. */
  readonly attribute?: Attribute;
  readonly valueIn: (scope: Scope) => Expr;
}

export function expandStar(star: Star, scope: Scope): StarColumn[] {
  const columns = columnsOf(star, scope);
  const attributes = columns.map(({ name, attribute }, index) => ({ name, index, qualifier: attribute?.qualifier }));
  const excepted = (star.except ?? []).map((name) => {
    const found = findAttribute(name, attributes);
    if (!found) throw new UnknownColumn(name, attributes, false);
    return { ...found, name };
  });
  return columns.flatMap((column, index) => {
    const own = excepted.filter(({ attribute }) => attribute.index === index);
    if (own.length === 0) return [column];
    if (own.some(({ fields }) => fields.length === 0)) return [];
    const valueIn = (inner: Scope): Expr =>
      own.reduce((value, { fields, name }) => withoutField(value, fields, name), column.valueIn(inner));
    return [{ name: column.name, valueIn }];
  });
}

function columnsOf({ qualifier, at }: Star, scope: Scope): StarColumn[] {
  const whole = (attribute: Attribute): StarColumn => ({
    name: attribute.name,
    attribute: { ...attribute, hidden: false },
    valueIn: (inner) => inner.read(attribute.index),
  });
  if (!qualifier) return visibleIn(scope).map(whole);
  const ofRelation = scope.attributes.filter((attribute) => sameName(attribute.qualifier, qualifier.join('.')));
  if (ofRelation.length > 0) return ofRelation.map(whole);

  const name: Name = { kind: 'name', parts: qualifier, at };
  const type = scope.resolve(name)?.type;
  if (type?.kind === 'struct') {
    return type.fields.map((field, index) => ({
      name: field.name,
      valueIn: (inner) => getFieldAt(inner.resolve(name)!, index),
    }));
  }
  const written = qualifier.join('.');
  if (type) throw new QueryMistake(`Only a struct can be expanded with .*, and '${written}' is ${typeName(type)}.`, at);
  const known = scope.attributes.flatMap((attribute) => [attribute.qualifier ?? [], attribute.name].flat());
  throw new QueryMistake(`There is no relation or struct '${written}'.${didYouMean(written, known)}`, at);
}

function withoutField(struct: Expr, [first, ...rest]: readonly string[], { parts, at }: Name): Expr {
  const fields = struct.type.kind === 'struct' ? struct.type.fields : [];
  if (!fields.some(({ name }) => sameName(name, first)))
    throw new QueryMistake(`There is no field '${parts.join('.')}'.`, at);
  const kept = fields.flatMap(({ name }, index) => {
    const value = getFieldAt(struct, index);
    if (!sameName(name, first)) return [{ name, value }];
    return rest.length === 0 ? [] : [{ name, value: withoutField(value, rest, { kind: 'name', parts, at }) }];
  });
  return structExpr(
    kept.map(({ name }) => name),
    kept.map(({ value }) => value),
  );
}
