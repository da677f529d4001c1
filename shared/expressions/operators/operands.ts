import { invalidQuery, type TidemarkError } from '../../query/errors.ts';
import { literal, type Expr } from '../../query/expr.ts';
import { decimalOf, typeName } from '../../query/types.ts';
import type { Long } from '../../query/values.ts';
import { magnitude } from '../numbers/decimal.ts';
import { expectArguments } from '../signature.ts';
import { isIntegral } from '../type-tests.ts';

export type Operands = readonly [left: Expr, right: Expr];

/** Beside a decimal, an integer literal counts as a decimal of just its own digits. */
export function operandsOf(name: string, args: readonly Expr[]): Operands {
  expectArguments(name, args, 2);
  const [left, right] = args as Operands;
  return [narrowedBeside(left, right), narrowedBeside(right, left)];
}

function narrowedBeside(expr: Expr, other: Expr): Expr {
  if (other.type.kind !== 'decimal' || expr.kind !== 'literal' || expr.value === null) return expr;
  if (!isIntegral(expr.type) || expr.type.kind === 'tinyint') return expr;
  const value = BigInt(expr.value as Long);
  return literal(value, decimalOf(String(magnitude(value)).length, 0));
}

export function wrongOperands(name: string, [left, right]: Operands): TidemarkError {
  return invalidQuery(`${name} cannot be applied to ${typeName(left.type)} and ${typeName(right.type)}.`);
}
