import type { Aggregator } from '../../query/expr.ts';
import { BIGINT, BOOLEAN } from '../../query/types.ts';
import type { Row, Value } from '../../query/values.ts';
import { ANY, NUMERIC } from '../parameters.ts';
import { sliceable, type AggregateBuild, type AggregateDefinition, type AggregateUse } from './define.ts';

function counting(add: (count: number, value: Value) => number): Aggregator<number> {
  return sliceable<number>({
    ignoresOrder: true,
    reversible: {
      initial: 0,
      add: (count: number, value, weight) => count + weight * add(0, value),
      result: (count) => count,
    },
    initial: () => 0,
    add,
    merge: (a, b) => a + b,
    result: (count) => count,
  });
}

const COUNT_VALUES = counting((count, value) => (value === null ? count : count + 1));
const COUNT_WHOLE_ROWS = counting((count, values) => ((values as Row).includes(null) ? count : count + 1));
const COUNT_TRUE = counting((count, value) => (value === true ? count + 1 : count));

function countRows({ args }: AggregateUse): AggregateBuild {
  return { type: BIGINT, inputs: args, aggregator: args.length > 1 ? COUNT_WHOLE_ROWS : COUNT_VALUES };
}

export const COUNTS: readonly AggregateDefinition[] = [
  {
    name: 'count',
    usage: 'count(*), count(x, ...)',
    summary: 'How many rows there are, or how many in which no argument is null.',
    example: ['count(DISTINCT x)', '3'],
    args: [],
    rest: ANY,
    build: countRows,
  },
  {
    name: 'count_if',
    usage: 'count_if(condition)',
    summary: 'How many rows meet the condition.',
    example: ['count_if(x > 1)', '3'],
    args: [BOOLEAN],
    build: () => ({ type: BIGINT, aggregator: COUNT_TRUE }),
  },
  {
    name: 'regr_count',
    usage: 'regr_count(y, x)',
    summary: 'How many rows have both values.',
    example: ['regr_count(y, x)', '4'],
    args: [NUMERIC, NUMERIC],
    build: countRows,
  },
];
