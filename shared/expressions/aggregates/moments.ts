/** The spread and shape of one variable, from running central moments (Welford's and Pébay's formulas). */
import type { Aggregator } from '../../query/expr.ts';
import { DOUBLE } from '../../query/types.ts';
import type { Description } from '../define.ts';
import { type Dyadic, dyadicOf, productOf, sumOf, toDouble } from '../numbers/dyadic.ts';
import { sliceable, type AggregateDefinition } from './define.ts';
import { exactSums } from './reversible.ts';

/** `mK` is the sum of the Kth powers of the distances from the mean. */
type Moments = [count: number, mean: number, m2: number, m3: number, m4: number];

function add(state: Moments, value: number): Moments {
  const count = ++state[0];
  const delta = value - state[1];
  const share = delta / count;
  state[1] += share;
  state[2] += delta * (delta - share);
  state[3] = state[3] - 3 * share * state[2] + delta * (delta * delta - share * share);
  const fourth = delta * (delta * (delta * delta) - share * (share * share));
  state[4] = state[4] - 4 * share * state[3] - 6 * (share * share) * state[2] + fourth;
  return state;
}

function merge([n, mean, m2, m3, m4]: Moments, [k, laterMean, l2, l3, l4]: Moments): Moments {
  // The formulas would round the mean, and equal values would then seem to have a spread.
  if (n === 0) return [k, laterMean, l2, l3, l4];
  if (k === 0) return [n, mean, m2, m3, m4];
  const delta = laterMean - mean;
  const share = delta / (n + k);
  return [
    n + k,
    mean + share * k,
    m2 + l2 + delta * share * n * k,
    m3 + l3 + share * share * delta * n * k * (n - k) + 3 * share * (n * l2 - k * m2),
    m4 +
      l4 +
      share ** 3 * delta * n * k * (n * n - n * k + k * k) +
      6 * share * share * (n * n * l2 + k * k * m2) +
      4 * share * (n * l3 - k * m3),
  ];
}

/** From the exact sums of the first four powers. Only the last step rounds, so nothing is lost to cancellation. */
function fromPowers(count: number, sums: readonly Dyadic[]): Moments {
  const [n, s1, s2, s3, s4] = [dyadicOf(count), ...sums] as [Dyadic, Dyadic, Dyadic, Dyadic, Dyadic];
  const m2 = sumOf(productOf(1, n, s2), productOf(-1, s1, s1));
  const m3 = sumOf(productOf(1, n, n, s3), productOf(-3, n, s1, s2), productOf(2, s1, s1, s1));
  const m4 = sumOf(
    productOf(1, n, n, n, s4),
    productOf(-4, n, n, s1, s3),
    productOf(6, n, s1, s1, s2),
    productOf(-3, s1, s1, s1, s1),
  );
  return [count, toDouble(s1) / count, toDouble(m2) / count, toDouble(m3) / count ** 2, toDouble(m4) / count ** 3];
}

function statistic(
  description: Omit<Description, 'usage'>,
  result: (moments: Moments) => number | null,
): AggregateDefinition {
  const aggregator: Aggregator = sliceable<Moments>({
    reversible: exactSums(
      (x) => [x, productOf(1, x, x), productOf(1, x, x, x), productOf(1, x, x, x, x)],
      (count, sums, unbounded) => result(unbounded === 0 ? fromPowers(count, sums) : [count, NaN, NaN, NaN, NaN]),
    ),
    initial: () => [0, 0, 0, 0, 0],
    add: (state, value) => (value === null ? state : add(state, value as number)),
    merge,
    result: (state) => (state[0] === 0 ? null : result(state)),
  });
  return {
    ...description,
    usage: `${description.name}(x)`,
    args: [DOUBLE],
    build: () => ({ type: DOUBLE, aggregator }),
  };
}

export const MOMENTS: readonly AggregateDefinition[] = [
  statistic(
    {
      name: 'var_samp',
      aliases: ['variance'],
      summary: 'The variance of a sample. Null for one value.',
      example: ['round(var_samp(x), 2)', '7.33'],
    },
    ([count, , m2]) => (count === 1 ? null : m2 / (count - 1)),
  ),
  statistic(
    { name: 'var_pop', summary: 'The variance of a population.', example: ['var_pop(x)', '5.5'] },
    ([count, , m2]) => m2 / count,
  ),
  statistic(
    {
      name: 'stddev_samp',
      aliases: ['stddev', 'std'],
      summary: 'The standard deviation of a sample. Null for one value.',
      example: ['round(stddev_samp(x), 2)', '2.71'],
    },
    ([count, , m2]) => (count === 1 ? null : Math.sqrt(m2 / (count - 1))),
  ),
  statistic(
    {
      name: 'stddev_pop',
      summary: 'The standard deviation of a population.',
      example: ['round(stddev_pop(x), 2)', '2.35'],
    },
    ([count, , m2]) => Math.sqrt(m2 / count),
  ),
  statistic(
    {
      name: 'skewness',
      summary: 'The skewness of a population. Null if all values are equal.',
      example: ['round(skewness(x), 2)', '1.05'],
    },
    ([count, , m2, m3]) => (m2 === 0 ? null : (Math.sqrt(count) * m3) / Math.sqrt(m2 * m2 * m2)),
  ),
  statistic(
    {
      name: 'kurtosis',
      summary: 'The excess kurtosis of a population. Null if all values are equal.',
      example: ['round(kurtosis(x), 2)', '-0.74'],
    },
    ([count, , m2, , m4]) => (m2 === 0 ? null : (count * m4) / (m2 * m2) - 3),
  ),
];
