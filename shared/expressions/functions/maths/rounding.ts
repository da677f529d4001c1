import { invalidQuery } from '../../../query/errors.ts';
import { literal, type Expr } from '../../../query/expr.ts';
import { BIGINT, DOUBLE, INT, type DataType, type DecimalType } from '../../../query/types.ts';
import { toLong, type Long } from '../../../query/values.ts';
import { cast } from '../../cast.ts';
import { constantValue } from '../../compile.ts';
import { defineFunction, type Call, type FunctionDefinition } from '../../define.ts';
import { strictCall, type Operation } from '../../evaluators.ts';
import { doubleToLong, overflow, rangeTest } from '../../long.ts';
import { boundedDecimal, decimalFor, wholeDigits } from '../../numbers/decimal-types.ts';
import { decimalToDouble, divideCeiling, divideFloor, divideHalfEven, divideHalfUp } from '../../numbers/decimal.ts';
import { fitDecimal, readDecimal, rescale, type Rounding } from '../../numbers/decimal.ts';
import { NUMERIC } from '../../parameters.ts';
import { coerceArguments, requireConstant } from '../../signature.ts';
import { isFloating, isIntegral } from '../../type-tests.ts';

/** Further from the point than any digit of any number. It keeps an absurd scale cheap. */
const FURTHEST_SCALE = 400;

const ROUNDING_PARAMETERS = { args: [NUMERIC], optional: [INT] };

function roundedType(type: DecimalType, scale: number): DecimalType {
  // Rounding may carry into one more digit.
  const whole = wholeDigits(type) + 1;
  if (scale < 0) return boundedDecimal(Math.max(whole, 1 - scale), 0);
  const kept = Math.min(type.scale, scale);
  return boundedDecimal(whole + kept, kept);
}

function roundTo(name: string, value: Expr, scaleArg: Expr, divide: Rounding): Expr {
  const given = requireConstant(`The scale of ${name}`, scaleArg) as number | null;
  const scale = Math.max(-FURTHEST_SCALE, Math.min(given ?? 0, FURTHEST_SCALE));
  const type = value.type.kind === 'decimal' ? roundedType(value.type, scale) : value.type;
  return strictCall(name, type, [value, scaleArg], rounder(value.type, scale, divide));
}

function rounder(type: DataType, scale: number, divide: Rounding): Operation {
  if (type.kind === 'decimal') {
    const kept = Math.min(type.scale, scale);
    const result = roundedType(type, scale);
    return (unscaled: bigint) => fitDecimal(rescale(unscaled, type.scale, kept, divide), kept, result);
  }
  if (isIntegral(type)) {
    const inRange = rangeTest(type.kind);
    return (value: Long) => {
      if (scale >= 0) return value;
      const rounded = rescale(rescale(BigInt(value), 0, scale, divide), scale, 0);
      if (inRange(rounded)) return toLong(rounded);
      throw overflow(type.kind);
    };
  }
  if (type.kind === 'float') return (value: number) => Math.fround(roundDouble(value, scale, divide));
  return (value: number) => roundDouble(value, scale, divide);
}

/** Rounds the digits that the double prints as, so 1.005 goes up although it is stored a little below. */
function roundDouble(value: number, scale: number, divide: Rounding): number {
  const digits = readDecimal(String(value));
  if (!digits || digits.scale <= scale) return value + 0;
  return decimalToDouble(rescale(digits.unscaled, digits.scale, scale, divide), scale);
}

function toNearest(divide: Rounding): (call: Call) => Expr {
  return ({ name, args }) => {
    const [value, scale = literal(0, INT)] = coerceArguments(name, args, ROUNDING_PARAMETERS);
    return roundTo(name, value!, scale, divide);
  };
}

/** With a scale, the number is first made a decimal. Without, the result is a bigint unless it was a decimal. */
function directed(divide: Rounding, onDouble: (value: number) => number): (call: Call) => Expr {
  return ({ name, args }) => {
    const [value, scale] = coerceArguments(name, args, ROUNDING_PARAMETERS) as [Expr, Expr?];
    const { type } = value;
    if (scale) {
      if (constantValue(scale) === null) throw invalidQuery(`The scale of ${name} cannot be null.`);
      return roundTo(name, cast(args[0]!, decimalFor(args[0]!.type)), scale, divide);
    }
    if (isFloating(type)) return strictCall(name, BIGINT, [value], (x: number) => wholeToLong(onDouble(x)));
    if (type.kind !== 'decimal') return cast(value, BIGINT);
    return type.scale === 0 ? value : roundTo(name, value, literal(0, INT), divide);
  };
}

function wholeToLong(whole: number): Long {
  if (whole >= 2 ** 63 || whole < -(2 ** 63)) throw overflow('bigint');
  return doubleToLong(whole);
}

export const ROUNDING: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'round',
    usage: 'round(x[, scale])',
    summary: 'Rounds to `scale` places, 0 by default. Halves go away from zero.',
    example: ['round(2.345, 2)', '2.35'],
    resolve: toNearest(divideHalfUp),
  }),
  defineFunction({
    name: 'bround',
    usage: 'bround(x[, scale])',
    summary: 'Like `round`, but halves go to the even neighbour.',
    example: ['bround(2.345, 2)', '2.34'],
    resolve: toNearest(divideHalfEven),
  }),
  defineFunction({
    name: 'floor',
    usage: 'floor(x[, scale])',
    summary: 'Rounds down.',
    example: ['floor(-1.5)', '-2'],
    resolve: directed(divideFloor, Math.floor),
  }),
  defineFunction({
    name: 'ceil',
    aliases: ['ceiling'],
    usage: 'ceil(x[, scale])',
    summary: 'Rounds up.',
    example: ['ceil(1201, -2)', '1300'],
    resolve: directed(divideCeiling, Math.ceil),
  }),
  defineFunction({
    name: 'rint',
    usage: 'rint(x)',
    summary: 'The nearest whole double. Halves go to the even neighbour.',
    example: ['rint(2.5)', '2.0'],
    args: [DOUBLE],
    returns: DOUBLE,
    apply: (x: number) => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x)),
  }),
];
