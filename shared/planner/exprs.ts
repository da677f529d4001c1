// Ways to look into resolved expressions, and to rebuild them.
import { callOf } from '../expressions/evaluators.ts';
import { callFunction } from '../expressions/registry.ts';
import { type AggregateCall, column, type ColumnExpr, type Expr } from '../query/expr.ts';
import { identityText } from '../query/identity.ts';
import { type Field, sameType, structOf } from '../query/types.ts';

export type Rewrite = (expr: Expr) => Expr;

const COMMUTATIVE = new Set(['+', '*', '=', '<=>', '!=', '&', '|', '^']);

export function operandsOf(expr: Expr): readonly Expr[] {
  if (expr.kind === 'lambda') return [expr.body];
  return expr.kind === 'call' ? expr.args : [];
}

/** From the top down: what `replace` gives is not looked into. */
export function transform(expr: Expr, replace: (part: Expr) => Expr | undefined): Expr {
  const replaced = replace(expr);
  if (replaced) return replaced;
  if (expr.kind === 'lambda') return { ...expr, body: transform(expr.body, replace) };
  return expr.kind === 'call' ? { ...expr, args: expr.args.map((arg) => transform(arg, replace)) } : expr;
}

export function substitute(expr: Expr, replace: (read: ColumnExpr) => Expr): Expr {
  return transform(expr, (part) => (part.kind === 'column' ? replace(part) : undefined));
}

export function moveColumns(expr: Expr, placeOf: (index: number) => number): Expr {
  return substitute(expr, ({ index, type }) => column(placeOf(index), type));
}

export function shift(expr: Expr, by: number): Expr {
  return moveColumns(expr, (index) => index + by);
}

export function columnsIn(expr: Expr): number[] {
  return expr.kind === 'column' ? [expr.index] : operandsOf(expr).flatMap(columnsIn);
}

export function isVolatile(expr: Expr): boolean {
  return (expr.kind === 'call' && expr.volatile === true) || operandsOf(expr).some(isVolatile);
}

const sizes = new WeakMap<Expr, number>();

/** A part that is shared counts each time that it is used, but is measured once. */
export function sizeOf(expr: Expr): number {
  const size = sizes.get(expr) ?? operandsOf(expr).reduce((sum, operand) => sum + sizeOf(operand), 1);
  sizes.set(expr, size);
  return size;
}

export function sameExpr(a: Expr, b: Expr): boolean {
  if (a === b) return true;
  if (a.kind !== b.kind || labelOf(a) !== labelOf(b) || sizeOf(a) !== sizeOf(b) || !sameType(a.type, b.type))
    return false;
  if (sameExprs(operandsOf(a), operandsOf(b))) return true;
  return a.kind === 'call' && COMMUTATIVE.has(a.name) && sameExprs(a.args.toReversed(), operandsOf(b));
}

export function sameExprs(a: readonly Expr[], b: readonly Expr[]): boolean {
  return a.length === b.length && a.every((expr, index) => sameExpr(expr, b[index]!));
}

function labelOf(expr: Expr): string | number | undefined {
  if (expr.kind === 'column') return expr.index;
  if (expr.kind === 'literal') return identityText(expr.value);
  return expr.kind === 'lambda' ? expr.parameters.map(({ name }) => name).join() : expr.name;
}

export function conjunctsOf(condition: Expr | undefined): Expr[] {
  if (!condition) return [];
  return condition.kind === 'call' && condition.name === 'and' ? condition.args.flatMap(conjunctsOf) : [condition];
}

export function allOf(conditions: readonly Expr[]): Expr | undefined {
  if (conditions.length <= 1) return conditions[0];
  const middle = Math.ceil(conditions.length / 2);
  return callFunction('and', [allOf(conditions.slice(0, middle))!, allOf(conditions.slice(middle))!]);
}

export function readAll(columns: readonly Field[]): ColumnExpr[] {
  return columns.map(({ type }, index) => column(index, type));
}

export function structExpr(names: readonly string[], values: readonly Expr[]): Expr {
  const type = structOf(values.map((value, index) => ({ name: names[index]!, type: value.type })));
  return callOf('struct', type, values, (fields) => (row) => fields.map((field) => field(row)));
}

export function rewriteAggregate(call: AggregateCall, rewrite: Rewrite): AggregateCall {
  return {
    ...call,
    args: call.args.map(rewrite),
    input: rewrite(call.input),
    filter: call.filter && rewrite(call.filter),
  };
}

export function partition<Item>(items: readonly Item[], test: (item: Item) => boolean): [Item[], Item[]] {
  return [items.filter(test), items.filter((item) => !test(item))];
}
