/** Functions that count, or that write whole numbers. */
import { evaluationFailed } from '../../../query/errors.ts';
import { BIGINT, DAY_TIME_INTERVAL, DOUBLE, INT, STRING, YEAR_MONTH_INTERVAL } from '../../../query/types.ts';
import { toLong, type Long } from '../../../query/values.ts';
import { defineFunction, type FunctionDefinition } from '../../define.ts';
import { addLong, doubleToLong, MAX_LONG } from '../../long.ts';

const MAX_UNSIGNED = 2n ** 64n - 1n;
const LARGEST_FACTORIAL = 20;

function factorial(n: number): bigint {
  return n === 0 ? 1n : BigInt(n) * factorial(n - 1);
}

/** Reads as far as the digits are valid. */
function readUnsigned(text: string, base: number): bigint {
  let value = 0n;
  for (const character of text) {
    const digit = parseInt(character, base);
    if (Number.isNaN(digit)) break;
    value = value * BigInt(base) + BigInt(digit);
    if (value > MAX_UNSIGNED) throw evaluationFailed('ARITHMETIC_OVERFLOW', 'The number of conv exceeds 64 bits.');
  }
  return value;
}

/** Works in 64 unsigned bits. A negative target base asks for a signed result. */
function convertBase(given: string, from: number, to: number): string | null {
  const text = given.replace(/^ +/, '');
  const isBase = (base: number): boolean => base >= 2 && base <= 36;
  if (text === '' || !isBase(from) || !isBase(Math.abs(to))) return null;
  const isNegative = text.startsWith('-');
  const size = readUnsigned(isNegative ? text.slice(1) : text, from);
  const write = (value: bigint): string => BigInt.asUintN(64, value).toString(Math.abs(to)).toUpperCase();
  if (to < 0) return size > MAX_LONG ? `-${write(-size)}` : (isNegative ? '-' : '') + write(size);
  if (!isNegative) return write(size);
  return write(size > MAX_LONG ? MAX_UNSIGNED : -size);
}

function widthBucket(given: Long, first: Long, last: Long, buckets: Long): Long | null {
  const [value, from, to] = [Number(given), Number(first), Number(last)];
  if (buckets <= 0 || buckets === MAX_LONG || Number.isNaN(value)) return null;
  if (from === to || !Number.isFinite(from) || !Number.isFinite(to)) return null;
  if (from < to ? value < from : value > from) return 0;
  if (from < to ? value >= to : value <= to) return addLong(buckets, 1);
  return addLong(doubleToLong((Number(buckets) * (value - from)) / (to - from)), 1);
}

export const WHOLE: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'factorial',
    usage: 'factorial(n)',
    summary: 'The product of 1 to `n`. Null unless `n` is from 0 to 20.',
    example: ['factorial(5)', '120'],
    args: [INT],
    returns: BIGINT,
    apply: (n: number) => (n < 0 || n > LARGEST_FACTORIAL ? null : toLong(factorial(n))),
  }),
  defineFunction({
    name: 'bin',
    usage: 'bin(n)',
    summary: "A bigint in binary, in two's complement.",
    example: ['bin(13)', '1101'],
    args: [BIGINT],
    returns: STRING,
    apply: (n: Long) => BigInt.asUintN(64, BigInt(n)).toString(2),
  }),
  defineFunction({
    name: 'conv',
    usage: 'conv(digits, from, to)',
    summary: 'Rewrites a whole number from one base in another, each from 2 to 36.',
    example: ["conv('ff', 16, 10)", '255'],
    args: [STRING, INT, INT],
    returns: STRING,
    apply: convertBase,
  }),
  defineFunction({
    name: 'width_bucket',
    usage: 'width_bucket(x, from, to, buckets)',
    summary: 'Which of the equal buckets holds `x`, from 1. Before the first it is 0, and after the last, one more.',
    example: ['width_bucket(5.3, 0, 10, 5)', '3'],
    overloads: [DOUBLE, YEAR_MONTH_INTERVAL, DAY_TIME_INTERVAL].map((type) => ({
      args: [type, type, type, BIGINT],
      returns: BIGINT,
      apply: widthBucket,
    })),
  }),
];
