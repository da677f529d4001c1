/** Sums from which a value can be taken out again, leaving no trace. */
import type { Reversible } from '../../query/expr.ts';
import type { Long, Value } from '../../query/values.ts';
import { type Dyadic, dyadicOf, productOf, sumOf, ZERO } from '../numbers/dyadic.ts';

/** For whole numbers and unscaled decimals. It gives null if all values are null. */
export function wholeTotal(result: (total: bigint, count: number) => Value): Reversible<readonly [bigint, number]> {
  return {
    initial: [0n, 0],
    add: ([total, count], value, weight) =>
      value === null ? [total, count] : [total + BigInt(value as Long) * BigInt(weight), count + weight],
    result: ([total, count]) => (count === 0 ? null : result(total, count)),
  };
}

/** An infinity is counted by its sign, and NaN as both. */
type ExactSums = readonly [count: number, above: number, below: number, sums: readonly Dyadic[]];

/**
 * For a double, or a struct of doubles, leaving out any with a null. It keeps the exact sum of each of `termsOf`.
 * `result` also gets the sum of the values that are not finite, which is 0 if there are none.
 */
export function exactSums(
  termsOf: (...numbers: Dyadic[]) => Dyadic[],
  result: (count: number, sums: readonly Dyadic[], unbounded: number) => Value,
): Reversible<ExactSums> {
  return {
    initial: [0, 0, 0, termsOf(ZERO, ZERO).map(() => ZERO)],
    add(state, value, weight) {
      const numbers = [value].flat() as number[];
      if (numbers.some((number) => number === null)) return state;
      const [count, above, below, sums] = state;
      const odd = numbers.find((number) => !Number.isFinite(number));
      if (odd !== undefined)
        return [count + weight, above + (odd < 0 ? 0 : weight), below + (odd > 0 ? 0 : weight), sums];
      const terms = termsOf(...numbers.map(dyadicOf));
      return [count + weight, above, below, sums.map((sum, index) => sumOf(sum, productOf(weight, terms[index]!)))];
    },
    result: ([count, above, below, sums]) =>
      count === 0 ? null : result(count, sums, (above > 0 ? Infinity : 0) - (below > 0 ? Infinity : 0)),
  };
}
