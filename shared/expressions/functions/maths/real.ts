/** Functions from doubles to a double. */
import { DOUBLE } from '../../../query/types.ts';
import type { Long } from '../../../query/values.ts';
import { defineFunction, type FunctionDefinition } from '../../define.ts';
import { ANY_INTERVAL, oneOf } from '../../parameters.ts';

function unary(
  name: string,
  summary: string,
  [argument, result]: readonly [string, string | null],
  apply: (x: number) => number | null,
): FunctionDefinition {
  const example = [`${name}(${argument})`, result] as const;
  return defineFunction({ name, usage: `${name}(x)`, summary, example, args: [DOUBLE], returns: DOUBLE, apply });
}

const ln = (x: number): number | null => (x <= 0 ? null : Math.log(x));

export const REAL: readonly FunctionDefinition[] = [
  unary('sqrt', 'The square root. NaN for a negative number.', ['9', '3.0'], Math.sqrt),
  unary('cbrt', 'The cube root.', ['-27', '-3.0'], Math.cbrt),
  unary('exp', 'e to the power of `x`.', ['0', '1.0'], Math.exp),
  unary('expm1', '`exp(x) - 1`, accurate near zero.', ['0', '0.0'], Math.expm1),
  unary('ln', 'The natural logarithm. Null unless `x` is positive.', ['0', null], ln),
  unary('log10', 'The logarithm to base 10.', ['1000', '3.0'], (x) => (x <= 0 ? null : Math.log10(x))),
  unary('log2', 'The logarithm to base 2.', ['8', '3.0'], (x) => (x <= 0 ? null : Math.log(x) / Math.LN2)),
  unary('log1p', '`ln(1 + x)`, accurate near zero.', ['0', '0.0'], (x) => (x <= -1 ? null : Math.log1p(x))),
  defineFunction({
    name: 'log',
    usage: 'log([base, ]x)',
    summary: 'The logarithm, natural by default. Null unless both are positive.',
    example: ['log(2, 8)', '3.0'],
    args: [DOUBLE],
    optional: [DOUBLE],
    returns: DOUBLE,
    apply: (first: number, second?: number) => {
      if (second === undefined) return ln(first);
      return first <= 0 || second <= 0 ? null : Math.log(second) / Math.log(first);
    },
  }),
  defineFunction({
    name: 'pow',
    aliases: ['power'],
    usage: 'pow(x, y)',
    summary: '`x` to the power of `y`.',
    example: ['pow(2, 10)', '1024.0'],
    args: [DOUBLE, DOUBLE],
    returns: DOUBLE,
    apply: Math.pow,
  }),
  defineFunction({
    name: 'hypot',
    usage: 'hypot(x, y)',
    summary: '`sqrt(x * x + y * y)`, without overflow on the way.',
    example: ['hypot(3, 4)', '5.0'],
    args: [DOUBLE, DOUBLE],
    returns: DOUBLE,
    apply: Math.hypot,
  }),
  defineFunction({
    name: 'sign',
    aliases: ['signum'],
    usage: 'sign(x)',
    summary: '-1.0, 0.0 or 1.0, for a number or an interval.',
    example: ['sign(-5)', '-1.0'],
    args: [oneOf(DOUBLE, ANY_INTERVAL)],
    returns: DOUBLE,
    apply: (x: Long) => Math.sign(Number(x)),
  }),
  unary('sin', 'The sine of an angle in radians.', ['0', '0.0'], Math.sin),
  unary('cos', 'The cosine.', ['0', '1.0'], Math.cos),
  unary('tan', 'The tangent.', ['0', '0.0'], Math.tan),
  unary('cot', 'The cotangent.', ['0', 'Infinity'], (x) => 1 / Math.tan(x)),
  unary('sec', 'The secant.', ['0', '1.0'], (x) => 1 / Math.cos(x)),
  unary('csc', 'The cosecant.', ['pi() / 2', '1.0'], (x) => 1 / Math.sin(x)),
  unary('asin', 'The inverse sine, in radians.', ['2', 'NaN'], Math.asin),
  unary('acos', 'The inverse cosine.', ['1', '0.0'], Math.acos),
  unary('atan', 'The inverse tangent.', ['0', '0.0'], Math.atan),
  defineFunction({
    name: 'atan2',
    usage: 'atan2(y, x)',
    summary: 'The angle of the point (x, y), in radians.',
    example: ['degrees(atan2(1, 1))', '45.0'],
    args: [DOUBLE, DOUBLE],
    returns: DOUBLE,
    // Adding zero turns -0 into 0.
    apply: (y: number, x: number) => Math.atan2(y + 0, x + 0),
  }),
  unary('sinh', 'The hyperbolic sine.', ['0', '0.0'], Math.sinh),
  unary('cosh', 'The hyperbolic cosine.', ['0', '1.0'], Math.cosh),
  unary('tanh', 'The hyperbolic tangent.', ['0', '0.0'], Math.tanh),
  unary('asinh', 'The inverse hyperbolic sine.', ['0', '0.0'], Math.asinh),
  unary('acosh', 'The inverse hyperbolic cosine.', ['1', '0.0'], Math.acosh),
  unary('atanh', 'The inverse hyperbolic tangent.', ['1', 'Infinity'], Math.atanh),
  unary('degrees', 'Radians as degrees.', ['pi()', '180.0'], (x) => x * (180 / Math.PI)),
  unary('radians', 'Degrees as radians.', ['180', '3.141592653589793'], (x) => x * (Math.PI / 180)),
  defineFunction({
    name: 'pi',
    usage: 'pi()',
    summary: 'The number π.',
    example: ['pi()', '3.141592653589793'],
    args: [],
    returns: DOUBLE,
    apply: () => Math.PI,
  }),
  defineFunction({
    name: 'e',
    usage: 'e()',
    summary: 'The base of natural logarithms.',
    example: ['e()', '2.718281828459045'],
    args: [],
    returns: DOUBLE,
    apply: () => Math.E,
  }),
];
