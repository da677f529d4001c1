import { evaluationFailed } from '../../query/errors.ts';
import type { Expr } from '../../query/expr.ts';
import { BIGINT, BOOLEAN, INT, TINYINT } from '../../query/types.ts';
import type { Long } from '../../query/values.ts';
import { applySignature, defineFunction, type Call, type FunctionDefinition } from '../define.ts';
import { INTEGRAL_BITS, wrappedLong } from '../long.ts';
import { INTEGRAL, oneOf } from '../parameters.ts';
import { unify, type Signature } from '../signature.ts';
import type { IntegralType } from '../type-tests.ts';

type Bitwise = (a: Long, b: Long) => Long;

const isInt32 = (value: Long): value is number => typeof value === 'number' && (value | 0) === value;

function bitwise(narrow: (a: number, b: number) => number, wide: (a: bigint, b: bigint) => bigint): Bitwise {
  return (a, b) => (isInt32(a) && isInt32(b) ? narrow(a, b) : wrappedLong(wide(BigInt(a), BigInt(b))));
}

export const bitAnd: Bitwise = bitwise(
  (a, b) => a & b,
  (a, b) => a & b,
);
export const bitOr: Bitwise = bitwise(
  (a, b) => a | b,
  (a, b) => a | b,
);
export const bitXor: Bitwise = bitwise(
  (a, b) => a ^ b,
  (a, b) => a ^ b,
);

function onIntegers(apply: Bitwise): (call: Call) => Expr {
  return ({ name, args }) =>
    applySignature(name, unify(name, args), { args: [INTEGRAL, INTEGRAL], returns: ([type]) => type!, apply });
}

/** As in Java, the distance is taken modulo the width. */
function shift(int: (value: number, bits: number) => number, long: (value: bigint, bits: bigint) => bigint): Signature {
  const onInt = (value: number, bits: number): number => int(value, bits) | 0;
  const onLong = (value: Long, bits: number): Long => wrappedLong(long(BigInt(value), BigInt(bits & 63)));
  return {
    args: [oneOf(INT, BIGINT), INT],
    returns: ([type]) => type!,
    prepare: ({ type }) => (type.kind === 'int' ? onInt : onLong),
  };
}

export const BITWISE: readonly FunctionDefinition[] = [
  defineFunction({
    name: '&',
    usage: 'a & b',
    summary: 'The bits set in both.',
    example: ['6 & 3', '2'],
    resolve: onIntegers(bitAnd),
  }),
  defineFunction({
    name: '|',
    usage: 'a | b',
    summary: 'The bits set in either.',
    example: ['6 | 3', '7'],
    resolve: onIntegers(bitOr),
  }),
  defineFunction({
    name: '^',
    usage: 'a ^ b',
    summary: 'The bits set in just one.',
    example: ['6 ^ 3', '5'],
    resolve: onIntegers(bitXor),
  }),
  defineFunction({
    name: '~',
    usage: '~a',
    summary: 'Every bit inverted.',
    example: ['~0', '-1'],
    args: [INTEGRAL],
    returns: ([type]) => type!,
    apply: (value: Long) => bitXor(value, -1),
  }),
  defineFunction({
    name: 'shiftleft',
    aliases: ['<<'],
    usage: 'shiftleft(x, bits)',
    summary: 'Shifts left. Bits that leave are lost.',
    example: ['shiftleft(3, 2)', '12'],
    ...shift(
      (value, bits) => value << bits,
      (value, bits) => value << bits,
    ),
  }),
  defineFunction({
    name: 'shiftright',
    aliases: ['>>'],
    usage: 'shiftright(x, bits)',
    summary: 'Shifts right, keeping the sign.',
    example: ['shiftright(-8, 1)', '-4'],
    ...shift(
      (value, bits) => value >> bits,
      (value, bits) => value >> bits,
    ),
  }),
  defineFunction({
    name: 'shiftrightunsigned',
    aliases: ['>>>'],
    usage: 'shiftrightunsigned(x, bits)',
    summary: 'Shifts right, filling with zeros.',
    example: ['shiftrightunsigned(-8, 28)', '15'],
    ...shift(
      (value, bits) => value >>> bits,
      (value, bits) => BigInt.asUintN(64, value) >> bits,
    ),
  }),
  defineFunction({
    name: 'bit_count',
    usage: 'bit_count(x)',
    summary: 'How many bits are set.',
    example: ['bit_count(7)', '3'],
    args: [oneOf(INTEGRAL, BOOLEAN)],
    returns: INT,
    apply: (value: Long | boolean) => BigInt.asUintN(64, BigInt(value)).toString(2).replaceAll('0', '').length,
  }),
  defineFunction({
    name: 'bit_get',
    aliases: ['getbit'],
    usage: 'bit_get(x, position)',
    summary: 'One bit, counted from 0 at the right.',
    example: ['bit_get(4, 2)', '1'],
    args: [INTEGRAL, INT],
    returns: TINYINT,
    prepare: ({ types }) => {
      const width = INTEGRAL_BITS[(types[0] as IntegralType).kind];
      return (value: Long, position: number) => {
        if (position >= 0 && position < width) return Number((BigInt(value) >> BigInt(position)) & 1n);
        throw evaluationFailed('INVALID_PARAMETER_VALUE', `The position ${position} is not from 0 to ${width - 1}.`);
      };
    },
  }),
];
