/** Aggregates that trade exactness for a state of bounded size. */
import { invalidQuery } from '../../query/errors.ts';
import type { Aggregator, Expr } from '../../query/expr.ts';
import { BIGINT, DATE, DOUBLE, TIMESTAMP, TIMESTAMP_NTZ, type DataType } from '../../query/types.ts';
import type { Value } from '../../query/values.ts';
import { cast, casterFor } from '../cast.ts';
import { strictCall } from '../evaluators.ts';
import { doubleToLong } from '../long.ts';
import { ANY, ANY_INTERVAL, INTEGRAL, NUMERIC, oneOf } from '../parameters.ts';
import { requireConstant } from '../signature.ts';
import { isFloating } from '../type-tests.ts';
import type { AggregateBuild, AggregateDefinition, AggregateUse } from './define.ts';
import { FRACTIONS, readFractions } from './fractions.ts';
import { countingDistinct, GREATEST_PRECISION, LEAST_PRECISION, precisionFor } from './hyperloglog.ts';
import { compress, EMPTY_SUMMARY, insertAll, mergeSummaries, quantile, type Summary } from './quantile-summary.ts';

const DEFAULT_RELATIVE_ERROR = 0.05;
const DEFAULT_ACCURACY = 10_000;
const GREATEST_ACCURACY = 2 ** 31 - 1;
const MOST_WAITING = 50_000;

/** As in Spark, a batch is summarized by itself, and then merged with those before. */
interface Sketch {
  earlier: Summary;
  batch: Summary;
  waiting: number[];
}

function summarizing(error: number, result: (summary: Summary) => Value): Aggregator<Sketch> {
  const sketchOf = (earlier: Summary): Sketch => ({ earlier, batch: EMPTY_SUMMARY, waiting: [] });
  const absorb = ({ batch, waiting }: Sketch): Summary => compress(insertAll(batch, waiting, error), error);
  const settle = (sketch: Sketch): Summary =>
    Object.assign(sketch, sketchOf(mergeSummaries(sketch.earlier, absorb(sketch), error))).earlier;
  return {
    initial: () => sketchOf(EMPTY_SUMMARY),
    add(sketch, value) {
      if (value !== null && sketch.waiting.push(value as number) === MOST_WAITING) {
        sketch.batch = absorb(sketch);
        sketch.waiting = [];
      }
      return sketch;
    },
    merge: (sketch, later) => sketchOf(mergeSummaries(settle(sketch), settle(later), error)),
    result(sketch) {
      const summary = settle(sketch);
      return summary[0] === 0 ? null : result(summary);
    },
    save: settle,
    load: (_, saved) => sketchOf(saved as Summary),
  };
}

const isFractional = (type: DataType): boolean => isFloating(type) || type.kind === 'decimal';

function approximatePercentile({ name, type, args }: AggregateUse): AggregateBuild {
  const [value, percentage, given] = args as [Expr, Expr, Expr?];
  const accuracy = given ? Number(requireConstant(`The accuracy of ${name}`, given)) : DEFAULT_ACCURACY;
  if (accuracy < 1 || accuracy > GREATEST_ACCURACY) {
    throw invalidQuery(`The accuracy of ${name} must be from 1 to ${GREATEST_ACCURACY}.`);
  }
  const error = 1 / accuracy;
  const fractions = readFractions(name, percentage);
  const fromDouble = isFractional(type) ? casterFor(DOUBLE, type)! : doubleToLong;
  return {
    type: fractions.resultType(type),
    inputs: [isFractional(type) ? cast(value, DOUBLE) : strictCall('as_number', DOUBLE, [value], Number)],
    aggregator: summarizing(error, (summary) =>
      fractions.answer((fraction) => fromDouble(quantile(summary, fraction, error))),
    ),
  };
}

function approximateDistinctCount({ name, type, args }: AggregateUse): AggregateBuild {
  const error = args[1] ? requireConstant(`The relative error of ${name}`, args[1]) : DEFAULT_RELATIVE_ERROR;
  const precision = precisionFor(Number(error));
  if (precision >= LEAST_PRECISION && precision <= GREATEST_PRECISION) {
    return { type: BIGINT, aggregator: countingDistinct(type, precision) };
  }
  throw invalidQuery(`The relative error of ${name} must be from 0.0022 to 0.39. count(DISTINCT x) is exact.`);
}

export const ESTIMATES: readonly AggregateDefinition[] = [
  {
    name: 'approx_count_distinct',
    usage: 'approx_count_distinct(x[, relativeError])',
    summary: 'About how many different values there are. The default error of 0.05 takes 512 bytes a group.',
    example: ['approx_count_distinct(x)', '3'],
    args: [ANY],
    optional: [DOUBLE],
    ignoresRepeats: true,
    build: approximateDistinctCount,
  },
  {
    name: 'percentile_approx',
    aliases: ['approx_percentile'],
    usage: 'percentile_approx(x, fraction[, accuracy])',
    summary: 'A value whose rank is within `1 / accuracy` of the fraction. The accuracy is 10,000 by default.',
    example: ['percentile_approx(x, 0.5)', '2'],
    args: [oneOf(NUMERIC, DATE, TIMESTAMP, TIMESTAMP_NTZ, ANY_INTERVAL), FRACTIONS],
    optional: [INTEGRAL],
    build: approximatePercentile,
  },
];
