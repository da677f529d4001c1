/**
 * Greenwald and Khanna's summary of a stream of numbers ("Space-efficient online computation of quantile summaries",
 * 2001). It inserts, merges and compresses at the same points as Spark, and so errs in the same way.
 */

/** `weight` is how many numbers the sample stands for, and `slack` how uncertain its rank is. */
type Sample = readonly [value: number, weight: number, slack: number];

/** The samples are in ascending order. */
export type Summary = readonly [count: number, samples: readonly Sample[]];

export const EMPTY_SUMMARY: Summary = [0, []];

const allowance = (error: number, count: number): number => Math.floor(2 * error * count);

export function insertAll([count, old]: Summary, numbers: readonly number[], error: number): Summary {
  const sorted = Float64Array.from(numbers).sort();
  const samples: Sample[] = [];
  let next = 0;
  for (const [index, value] of sorted.entries()) {
    while (next < old.length && old[next]![0] <= value) samples.push(old[next++]!);
    const isAnEnd = samples.length === 0 || (next === old.length && index === sorted.length - 1);
    samples.push([value, 1, isAnEnd ? 0 : allowance(error, count + index + 1)]);
  }
  return [count + sorted.length, samples.concat(old.slice(next))];
}

/** Folds samples into the next larger, as far as the error allows. The smallest is always kept. */
export function compress([count, samples]: Summary, error: number): Summary {
  if (samples.length < 2) return [count, samples];
  const kept: Sample[] = [];
  let head = samples.at(-1)!;
  for (let index = samples.length - 2; index >= 1; index--) {
    const sample = samples[index]!;
    if (sample[1] + head[1] + head[2] < 2 * error * count) {
      head = [head[0], head[1] + sample[1], head[2]];
    } else {
      kept.push(head);
      head = sample;
    }
  }
  kept.push(head);
  if (samples[0]![0] <= head[0]) kept.push(samples[0]!);
  return [count, kept.reverse()];
}

export function mergeSummaries(first: Summary, second: Summary, error: number): Summary {
  const [[leftCount, left], [rightCount, right]] = [first, second];
  if (leftCount === 0 || rightCount === 0) return rightCount === 0 ? first : second;
  const samples: Sample[] = [];
  // Once the other side has begun, a sample's rank is uncertain by that side's error too.
  const take = ([value, weight, slack]: Sample, otherCount: number): void => {
    samples.push([value, weight, slack + allowance(error, otherCount)]);
  };
  let [i, j] = [0, 0];
  while (i < left.length && j < right.length) {
    if (left[i]![0] < right[j]![0]) take(left[i++]!, j > 0 ? rightCount : 0);
    else take(right[j++]!, i > 0 ? leftCount : 0);
  }
  return compress([leftCount + rightCount, samples.concat(left.slice(i), right.slice(j))], error);
}

export function quantile([count, samples]: Summary, fraction: number, error: number): number {
  if (fraction <= error) return samples[0]![0];
  if (fraction < 1 - error) {
    const tolerance = Math.floor(samples.reduce((most, [, weight, slack]) => Math.max(most, weight + slack), 0) / 2);
    const rank = Math.ceil(fraction * count);
    let lowest = 0;
    for (const [value, weight, slack] of samples) {
      lowest += weight;
      if (lowest + slack - tolerance <= rank && rank <= lowest + tolerance) return value;
    }
  }
  return samples.at(-1)![0];
}
