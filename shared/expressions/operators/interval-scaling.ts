/** An interval times or over a number. The result is rounded half up, to a month or a microsecond. */
import type { Expr } from '../../query/expr.ts';
import { toLong, type Long } from '../../query/values.ts';
import { strictCall } from '../evaluators.ts';
import { checkedInterval, widestInterval } from '../intervals.ts';
import { overflow } from '../long.ts';
import { divideHalfUp, powerOfTen } from '../numbers/decimal.ts';
import { NUMERIC } from '../parameters.ts';
import { coerce } from '../signature.ts';
import { isFloating, isInterval, type IntervalType } from '../type-tests.ts';
import { divisionByZero } from './binary-arithmetic.ts';
import type { Operands } from './operands.ts';

interface Scaling {
  readonly real: (length: number, factor: number) => number;
  /** The factor is `unscaled / one`. */
  readonly exact: (length: bigint, unscaled: bigint, one: bigint) => bigint;
}

const TIMES: Scaling = {
  real: (a, b) => a * b,
  exact: (length, unscaled, one) => divideHalfUp(length * unscaled, one),
};
const OVER: Scaling = { real: (a, b) => a / b, exact: (length, unscaled, one) => divideHalfUp(length * one, unscaled) };

export function multiplyInterval([left, right]: Operands): Expr | undefined {
  const [interval, other] = isInterval(left.type) ? [left, right] : [right, left];
  if (!isInterval(interval.type)) return undefined;
  const factor = coerce('The factor of an interval', other, NUMERIC);
  return strictCall('*', widestInterval(interval.type), [interval, factor], scaler(TIMES, interval.type, factor));
}

export function divideInterval([interval, other]: Operands): Expr | undefined {
  if (!isInterval(interval.type)) return undefined;
  const divisor = coerce('The divisor of an interval', other, NUMERIC);
  const divide = scaler(OVER, interval.type, divisor);
  return strictCall('/', widestInterval(interval.type), [interval, divisor], (length: Long, by: Long) => {
    if (Number(by) === 0) throw divisionByZero('INTERVAL_DIVIDED_BY_ZERO');
    return divide(length, by);
  });
}

function scaler({ real, exact }: Scaling, { kind }: IntervalType, { type }: Expr): (length: Long, by: Long) => Long {
  if (isFloating(type)) return (length, by) => checkedInterval(roundHalfUp(real(Number(length), by as number)), kind);
  const one = powerOfTen(type.kind === 'decimal' ? type.scale : 0);
  return (length, by) => checkedInterval(toLong(exact(BigInt(length), BigInt(by), one)), kind);
}

function roundHalfUp(value: number): Long {
  if (!Number.isFinite(value)) throw overflow('an interval');
  return toLong(BigInt(Math.sign(value) * Math.round(Math.abs(value))));
}
