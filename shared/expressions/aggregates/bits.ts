import { BOOLEAN } from '../../query/types.ts';
import { bitAnd, bitOr, bitXor } from '../operators/bitwise.ts';
import { INTEGRAL } from '../parameters.ts';
import { extremeOfSorted, reducing, type AggregateDefinition } from './define.ts';

export const BITS: readonly AggregateDefinition[] = [
  {
    name: 'bool_and',
    aliases: ['every'],
    usage: 'bool_and(condition)',
    summary: 'Whether all values are true.',
    example: ['bool_and(x > 1)', 'false'],
    args: [BOOLEAN],
    ignoresRepeats: true,
    build: () => ({
      type: BOOLEAN,
      aggregator: { ...reducing((a: boolean, b: boolean) => a && b), fromSorted: extremeOfSorted(BOOLEAN, -1) },
    }),
  },
  {
    name: 'bool_or',
    aliases: ['any', 'some'],
    usage: 'bool_or(condition)',
    summary: 'Whether any value is true.',
    example: ['bool_or(x > 1)', 'true'],
    args: [BOOLEAN],
    ignoresRepeats: true,
    build: () => ({
      type: BOOLEAN,
      aggregator: { ...reducing((a: boolean, b: boolean) => a || b), fromSorted: extremeOfSorted(BOOLEAN, 1) },
    }),
  },
  {
    name: 'bit_and',
    usage: 'bit_and(x)',
    summary: 'The bits set in every value.',
    example: ['bit_and(x)', '0'],
    args: [INTEGRAL],
    ignoresRepeats: true,
    build: ({ type }) => ({ type, aggregator: reducing(bitAnd) }),
  },
  {
    name: 'bit_or',
    usage: 'bit_or(x)',
    summary: 'The bits set in any value.',
    example: ['bit_or(x)', '7'],
    args: [INTEGRAL],
    ignoresRepeats: true,
    build: ({ type }) => ({ type, aggregator: reducing(bitOr) }),
  },
  {
    name: 'bit_xor',
    usage: 'bit_xor(x)',
    summary: 'The bits set in an odd number of values.',
    example: ['bit_xor(x)', '6'],
    args: [INTEGRAL],
    build: ({ type }) => ({ type, aggregator: reducing(bitXor) }),
  },
];
