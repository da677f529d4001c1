// Scalar, EXISTS and IN subqueries. Each is a function of the array of the subquery's rows, or else is made of joins.
import { casterFor, cast } from '../../expressions/cast.ts';
import { commonType } from '../../expressions/coercion.ts';
import { callOf, strictCall } from '../../expressions/evaluators.ts';
import { evaluationFailed, invalidQuery } from '../../query/errors.ts';
import type { Expr } from '../../query/expr.ts';
import { type Identity, identityOf } from '../../query/identity.ts';
import type { Subquery } from '../../query/syntax.ts';
import { type ArrayType, BOOLEAN, type DataType, type Field, type StructType, typeName } from '../../query/types.ts';
import type { Row } from '../../query/values.ts';
import { unsupported } from '../../sql/mistakes.ts';
import { readAll, shift, structExpr } from '../exprs.ts';
import { isAggregateCall } from './call.ts';
import type { Scope } from './scope.ts';
import { expandItems } from './select-list.ts';
import { aggregateByJoin, existsByJoin, inByJoin } from './subquery-joins.ts';
import { type StreamSubquery, subqueryValue } from './subquery-rows.ts';
import { OWN_COLUMNS } from './subquery-select.ts';
import { findParts } from './syntax-tree.ts';

export function bindSubquery(subquery: Subquery, scope: Scope): Expr {
  const { form, query, values, at } = subquery;
  if (scope.isSealed) throw unsupported(`A subquery in ${scope.clause}`, at, 'Select it as a column first.');
  const wanted = values.map((value) => scope.context.session.bindPart(value, scope));
  return subqueryValue(
    query,
    scope,
    (rows) => valueOfRows(form, wanted, rows),
    (stream) => valueByJoins(subquery, wanted, stream, scope),
  );
}

function valueOfRows(form: Subquery['form'], wanted: readonly Expr[], rows: Expr): Expr {
  if (form === 'exists') return strictCall('exists', BOOLEAN, [rows], (found: readonly Row[]) => found.length > 0);
  const { fields } = (rows.type as ArrayType).element as StructType;
  checkWidth(form === 'in' ? wanted.length : 1, fields.length);
  return form === 'in'
    ? membership(wanted, rows, fields)
    : strictCall('only_value', fields[0]!.type, [rows], onlyValue);
}

function valueByJoins(
  subquery: Subquery,
  wanted: readonly Expr[],
  stream: StreamSubquery,
  scope: Scope,
): Expr | undefined {
  const { form } = subquery;
  const { rows, correlated } = stream;
  const { draft, context } = scope;
  if (correlated && findParts(correlated.select.items, (part) => isAggregateCall(part, context)).length > 0) {
    return form === 'scalar' ? aggregateByJoin(stream, correlated.select, correlated.scope, draft) : undefined;
  }
  const items = correlated
    ? expandItems(correlated.select.items, correlated.scope).map((item) => item.valueIn(correlated.scope))
    : readAll(rows.columns).map((item) => shift(item, OWN_COLUMNS));
  if (form !== 'in') return form === 'exists' ? existsByJoin(stream, draft) : undefined;
  checkWidth(wanted.length, items.length);
  const nullIsFalse = scope.terms?.includes(subquery) === true;
  const types = comparedTypes(wanted, items);
  return inByJoin(stream, { wanted: wanted.map(scope.settle), items, types, nullIsFalse }, draft);
}

function checkWidth(expected: number, given: number): void {
  if (given === expected) return;
  throw invalidQuery(
    `This subquery must give ${expected === 1 ? 'one column' : `${expected} columns`}, but gives ${given}.`,
  );
}

function onlyValue(rows: readonly Row[]): Row[number] {
  if (rows.length <= 1) return rows[0]?.[0] ?? null;
  throw evaluationFailed(
    'SCALAR_SUBQUERY_TOO_MANY_ROWS',
    `A subquery that is used as a value gave ${rows.length} rows.`,
  );
}

function comparedTypes(values: readonly Expr[], fields: readonly Pick<Field, 'type'>[]): DataType[] {
  return values.map(({ type }, index) => {
    const other = fields[index]!.type;
    const common = commonType([type, other]);
    if (common) return common;
    throw invalidQuery(`IN cannot compare ${typeName(type)} with ${typeName(other)}. Cast them to one type.`);
  });
}

function membership(values: readonly Expr[], rows: Expr, fields: readonly Field[]): Expr {
  const types = comparedTypes(values, fields);
  const casters = types.map((type, index) => casterFor(fields[index]!.type, type)!);
  const wanted = structExpr(
    fields.map(({ name }) => name),
    values.map((value, index) => cast(value, types[index]!)),
  );
  return callOf('in_rows', BOOLEAN, [wanted, rows], ([wantedOf, rowsOf]) => {
    const sets = new WeakMap<readonly Row[], RowSet>();
    return (row) => {
      const members = rowsOf!(row) as readonly Row[];
      const set =
        sets.get(members) ??
        new RowSet(members.map((member) => casters.map((caster, index) => caster(member[index]!))));
      sets.set(members, set);
      return set.has(wantedOf!(row) as Row);
    };
  });
}

class RowSet {
  readonly #rows: readonly Row[];
  readonly #withNulls: readonly Row[];
  readonly #identities: ReadonlySet<Identity>;

  constructor(rows: readonly Row[]) {
    this.#rows = rows;
    this.#withNulls = rows.filter((row) => row.includes(null));
    this.#identities = new Set(rows.map(identityOf));
  }

  /** Null where only a null keeps it from being known. */
  has(wanted: Row): boolean | null {
    const isKnown = !wanted.includes(null);
    if (isKnown && this.#identities.has(identityOf(wanted))) return true;
    const mayEqual = (row: Row): boolean =>
      row.every(
        (value, index) => value === null || wanted[index] === null || identityOf(value) === identityOf(wanted[index]!),
      );
    return (isKnown ? this.#withNulls : this.#rows).some(mayEqual) ? null : false;
  }
}
