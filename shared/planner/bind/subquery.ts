// Scalar, EXISTS and IN subqueries. Each is a function of the array of the subquery's rows.
import { casterFor, cast } from '../../expressions/cast.ts';
import { commonType } from '../../expressions/coercion.ts';
import { callOf, strictCall } from '../../expressions/evaluators.ts';
import { evaluationFailed, invalidQuery } from '../../query/errors.ts';
import type { Expr } from '../../query/expr.ts';
import { type Identity, identityOf } from '../../query/identity.ts';
import type { Subquery } from '../../query/syntax.ts';
import { type ArrayType, BOOLEAN, type Field, type StructType, typeName } from '../../query/types.ts';
import type { Row } from '../../query/values.ts';
import { unsupported } from '../../sql/mistakes.ts';
import { structExpr } from '../exprs.ts';
import type { Scope } from './scope.ts';
import { subqueryRows } from './subquery-rows.ts';

export function bindSubquery({ form, query, values, at }: Subquery, scope: Scope): Expr {
  if (scope.isSealed) throw unsupported(`A subquery in ${scope.clause}`, at, 'Select it as a column first.');
  const wanted = values.map((value) => scope.context.session.bindPart(value, scope));
  const rows = subqueryRows(query, scope);
  if (form === 'exists') return strictCall('exists', BOOLEAN, [rows], (found: readonly Row[]) => found.length > 0);
  const { fields } = (rows.type as ArrayType).element as StructType;
  const expected = form === 'in' ? wanted.length : 1;
  if (fields.length !== expected)
    throw invalidQuery(
      `This subquery must give ${expected === 1 ? 'one column' : `${expected} columns`}, but gives ${fields.length}.`,
    );
  return form === 'in'
    ? membership(wanted, rows, fields)
    : strictCall('only_value', fields[0]!.type, [rows], onlyValue);
}

function onlyValue(rows: readonly Row[]): Row[number] {
  if (rows.length <= 1) return rows[0]?.[0] ?? null;
  throw evaluationFailed(
    'SCALAR_SUBQUERY_TOO_MANY_ROWS',
    `A subquery that is used as a value gave ${rows.length} rows.`,
  );
}

function membership(values: readonly Expr[], rows: Expr, fields: readonly Field[]): Expr {
  const types = values.map(({ type }, index) => {
    const other = fields[index]!.type;
    const common = commonType([type, other]);
    if (common) return common;
    throw invalidQuery(`IN cannot compare ${typeName(type)} with ${typeName(other)}. Cast them to one type.`);
  });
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
