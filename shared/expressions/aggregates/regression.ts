/** How two variables move together, over the rows that have both. */
import type { Reversible } from '../../query/expr.ts';
import { DOUBLE } from '../../query/types.ts';
import type { Row } from '../../query/values.ts';
import { type Dyadic, productOf, sumOf, toDouble, ZERO } from '../numbers/dyadic.ts';
import { sliceable, type AggregateDefinition } from './define.ts';
import { exactSums } from './reversible.ts';

/** The last three are sums of products of distances from the means. */
type Sums = [count: number, meanY: number, meanX: number, yy: number, xx: number, xy: number];

interface Summary {
  readonly count: number;
  readonly meanY: number;
  readonly meanX: number;
  readonly yy: number;
  readonly xx: number;
  readonly xy: number;
}

function add(state: Sums, y: number, x: number): Sums {
  const count = ++state[0];
  const dy = y - state[1];
  const dx = x - state[2];
  state[1] += dy / count;
  state[2] += dx / count;
  state[3] += dy * (y - state[1]);
  state[4] += dx * (x - state[2]);
  state[5] += dy * (x - state[2]);
  return state;
}

function merge(state: Sums, later: Sums): Sums {
  const [n, meanY, meanX, yy, xx, xy] = state;
  const k = later[0];
  if (n === 0 || k === 0) return n === 0 ? [...later] : [...state];
  const dy = later[1] - meanY;
  const dx = later[2] - meanX;
  const weight = k / (n + k);
  return [
    n + k,
    meanY + dy * weight,
    meanX + dx * weight,
    yy + later[3] + dy * dy * n * weight,
    xx + later[4] + dx * dx * n * weight,
    xy + later[5] + dy * dx * n * weight,
  ];
}

/** Keeps the exact sums of y, x and their three products. A value that is not finite spoils only those that it is in. */
function reversibly(result: (sums: Summary) => number | null): Reversible {
  const exact = exactSums(
    (y, x, oddY = ZERO, oddX = ZERO) => [y, x, productOf(1, y, y), productOf(1, x, x), productOf(1, x, y), oddY, oddX],
    (count, sums) => result(fromProducts(count, sums)),
  );
  const split = (pair: readonly (number | null)[]): Row => [
    ...pair.map((number) => (number === null || Number.isFinite(number) ? number : 0)),
    ...pair.map((number) => Number(!Number.isFinite(number))),
  ];
  const add: typeof exact.add = (state, pair, weight) => exact.add(state, split(pair as (number | null)[]), weight);
  return { ...exact, add };
}

function fromProducts(count: number, sums: readonly Dyadic[]): Summary {
  const [y, x, yy, xx, xy, oddY, oddX] = sums as [Dyadic, Dyadic, Dyadic, Dyadic, Dyadic, Dyadic, Dyadic];
  const perRow = (sum: Dyadic, odd: Dyadic): number => (toDouble(odd) === 0 ? toDouble(sum) / count : NaN);
  const central = (products: Dyadic, a: Dyadic, b: Dyadic): Dyadic =>
    sumOf(productOf(count, products), productOf(-1, a, b));
  return {
    count,
    meanY: perRow(y, oddY),
    meanX: perRow(x, oddX),
    yy: perRow(central(yy, y, y), oddY),
    xx: perRow(central(xx, x, x), oddX),
    xy: perRow(central(xy, x, y), sumOf(oddY, oddX)),
  };
}

function statistic(
  name: string,
  summary: string,
  example: string,
  result: (sums: Summary) => number | null,
): AggregateDefinition {
  const aggregator = sliceable<Sums>({
    reversible: reversibly(result),
    initial: () => [0, 0, 0, 0, 0, 0],
    add(state, pair) {
      const [y, x] = pair as [number | null, number | null];
      return y === null || x === null ? state : add(state, y, x);
    },
    merge,
    result: ([count, meanY, meanX, yy, xx, xy]) => (count === 0 ? null : result({ count, meanY, meanX, yy, xx, xy })),
  });
  return {
    name,
    usage: `${name}(y, x)`,
    summary,
    example: [`round(${name}(y, x), 2)`, example],
    args: [DOUBLE, DOUBLE],
    build: ({ args }) => ({ type: DOUBLE, inputs: args, aggregator }),
  };
}

function correlation({ yy, xx, xy }: Summary): number | null {
  return yy === 0 || xx === 0 ? null : xy / Math.sqrt(yy * xx);
}

function determination({ yy, xx, xy }: Summary): number | null {
  if (xx === 0) return null;
  return yy === 0 ? 1 : (xy * xy) / (yy * xx);
}

export const REGRESSION: readonly AggregateDefinition[] = [
  statistic('corr', "Pearson's correlation.", '1.0', correlation),
  statistic('covar_pop', 'The covariance of a population.', '11.0', ({ count, xy }) => xy / count),
  statistic('covar_samp', 'The covariance of a sample.', '14.67', ({ count, xy }) =>
    count === 1 ? null : xy / (count - 1),
  ),
  statistic('regr_slope', 'The slope of the least-squares line.', '2.0', ({ xx, xy }) => (xx === 0 ? null : xy / xx)),
  statistic('regr_intercept', 'Where that line meets the y axis.', '0.0', ({ meanY, meanX, xx, xy }) =>
    xx === 0 ? null : meanY - (xy / xx) * meanX,
  ),
  statistic('regr_r2', 'How much of the variance of `y` the line explains.', '1.0', determination),
  statistic('regr_sxx', 'The sum of the squared distances of `x` from its mean.', '22.0', ({ xx }) => xx),
  statistic('regr_syy', 'The same for `y`.', '88.0', ({ yy }) => yy),
  statistic('regr_sxy', 'The sum of the products of the two distances.', '44.0', ({ xy }) => xy),
];
