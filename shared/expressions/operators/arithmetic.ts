import type { Expr } from '../../query/expr.ts';
import type { DataType } from '../../query/types.ts';
import type { Long } from '../../query/values.ts';
import { defineFunction, type Call, type FunctionDefinition } from '../define.ts';
import { nullOnFailure, nullOnOwnFailure } from '../functions/try-version.ts';
import { overflow, rangeTest, subtractLong } from '../long.ts';
import { ANY_INTERVAL, NUMERIC, oneOf } from '../parameters.ts';
import { isFloating, isIntegral, isNumeric } from '../type-tests.ts';
import { integralDivision, numberArithmetic } from './binary-arithmetic.ts';
import { divideInterval, multiplyInterval } from './interval-scaling.ts';
import { ADD, DIVIDE, MULTIPLY, POSITIVE_REMAINDER, REMAINDER, SUBTRACT } from './number-operations.ts';
import type { NumberOperation } from './number-operations.ts';
import { operandsOf, type Operands } from './operands.ts';
import { addTimes, subtractTimes } from './time-arithmetic.ts';

const SIGNED = oneOf(NUMERIC, ANY_INTERVAL);

/** `onTimes` gives undefined for operands that are not its kind. */
function arithmetic(
  operation: NumberOperation,
  onTimes?: (operands: Operands) => Expr | undefined,
): (call: Call) => Expr {
  return ({ name, args }) => {
    const operands = operandsOf(name, args);
    return onTimes?.(operands) ?? numberArithmetic(name, operands, operation);
  };
}

/** Between numbers only the operator's own failure gives null. Otherwise, as in Spark, that of an operand does too. */
function attempt(operator: string): (call: Call) => Expr {
  return ({ name, args, invoke }) => {
    const operands = operandsOf(name, args);
    const call = invoke(operator, operands);
    return operands.every((operand) => isNumeric(operand.type)) ? nullOnOwnFailure(call) : nullOnFailure(call);
  };
}

function negation(type: DataType): (value: Long) => Long {
  if (isFloating(type) || type.kind === 'decimal') return (value) => -value;
  if (type.kind === 'bigint' || type.kind === 'dayTimeInterval') return (value) => subtractLong(0, value);
  const inRange = rangeTest(isIntegral(type) ? type.kind : 'int');
  return (value) => {
    const negated = 0 - (value as number);
    if (inRange(negated)) return negated;
    throw overflow(type.kind);
  };
}

export const ARITHMETIC: readonly FunctionDefinition[] = [
  defineFunction({
    name: '+',
    usage: 'a + b',
    summary: 'Adds numbers, or an interval to a time. An overflow fails the row.',
    example: ['0.1 + 0.2', '0.3'],
    resolve: arithmetic(ADD, addTimes),
  }),
  defineFunction({
    name: '-',
    usage: 'a - b',
    summary: 'Subtracts numbers, times or intervals.',
    example: ['2 - 5', '-3'],
    resolve: arithmetic(SUBTRACT, subtractTimes),
  }),
  defineFunction({
    name: '*',
    usage: 'a * b',
    summary: 'Multiplies numbers, or an interval by a number.',
    example: ['1.5 * 3', '4.5'],
    resolve: arithmetic(MULTIPLY, multiplyInterval),
  }),
  defineFunction({
    name: '/',
    usage: 'a / b',
    summary: 'Divides. Integers give a double, and a zero divisor fails the row.',
    example: ['7 / 2', '3.5'],
    resolve: arithmetic(DIVIDE, divideInterval),
  }),
  defineFunction({
    name: '%',
    aliases: ['mod'],
    usage: 'a % b',
    summary: 'The remainder, with the sign of `a`.',
    example: ['-7 % 3', '-1'],
    resolve: arithmetic(REMAINDER),
  }),
  defineFunction({
    name: 'pmod',
    usage: 'pmod(a, b)',
    summary: 'The remainder, never negative for a positive `b`.',
    example: ['pmod(-7, 3)', '2'],
    resolve: arithmetic(POSITIVE_REMAINDER),
  }),
  defineFunction({
    name: 'div',
    usage: 'a div b',
    summary: 'The whole part of a quotient of integers, decimals or intervals, as a bigint.',
    example: ['-7 div 2', '-3'],
    resolve: ({ name, args }) => integralDivision(name, operandsOf(name, args)),
  }),
  defineFunction({
    name: 'negative',
    usage: 'negative(x)',
    summary: 'The same as `-x`.',
    example: ['negative(3)', '-3'],
    args: [SIGNED],
    returns: ([type]) => type!,
    prepare: ({ type }) => negation(type),
  }),
  defineFunction({
    name: 'positive',
    usage: 'positive(x)',
    summary: 'The same as `+x`.',
    example: ['positive(-3)', '-3'],
    args: [SIGNED],
    returns: ([type]) => type!,
    apply: (value: Long) => value,
  }),
  defineFunction({
    name: 'abs',
    usage: 'abs(x)',
    summary: 'A number or interval without its sign.',
    example: ['abs(-1.50)', '1.50'],
    args: [SIGNED],
    returns: ([type]) => type!,
    prepare: ({ type }) => {
      const negate = negation(type);
      return isFloating(type) ? Math.abs : (value: Long) => (value < 0 ? negate(value) : value);
    },
  }),
  defineFunction({
    name: 'try_add',
    usage: 'try_add(a, b)',
    summary: '`a + b`, or null on overflow.',
    example: ['try_add(2147483647, 1)', null],
    resolve: attempt('+'),
  }),
  defineFunction({
    name: 'try_subtract',
    usage: 'try_subtract(a, b)',
    summary: '`a - b`, or null on overflow.',
    example: ['try_subtract(-2147483648, 1)', null],
    resolve: attempt('-'),
  }),
  defineFunction({
    name: 'try_multiply',
    usage: 'try_multiply(a, b)',
    summary: '`a * b`, or null on overflow.',
    example: ['try_multiply(65536, 65536)', null],
    resolve: attempt('*'),
  }),
  defineFunction({
    name: 'try_divide',
    usage: 'try_divide(a, b)',
    summary: '`a / b`, or null for a zero divisor.',
    example: ['try_divide(1, 0)', null],
    resolve: attempt('/'),
  }),
  defineFunction({
    name: 'try_mod',
    usage: 'try_mod(a, b)',
    summary: '`a % b`, or null for a zero divisor.',
    example: ['try_mod(1, 0)', null],
    resolve: attempt('%'),
  }),
];
