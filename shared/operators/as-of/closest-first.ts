import { compile } from '../../expressions/compile.ts';
import { comparatorFor } from '../../expressions/ordering.ts';
import type { Environment } from '../../query/expr.ts';
import type { AsOf } from '../../query/plan.ts';
import type { Row, Value } from '../../query/values.ts';

type Sorted = readonly (readonly [value: Value, row: Row])[];

/**
 * For an ASOF JOIN with a table. Given a row and the table's rows for its key, the function gives those that meet
 * MATCH_CONDITION, the closest first. It sorts each key's rows once, and then searches them.
 */
export function closestFirst(asOf: AsOf, environment: Environment): (row: Row, held: readonly Row[]) => Iterable<Row> {
  const [leftOf, rightOf] = [compile(asOf.left, environment), compile(asOf.right, environment)];
  const ascending = comparatorFor(asOf.right.type);
  const compare = asOf.operator.startsWith('<') ? ascending : (a: Value, b: Value): number => ascending(b, a);
  const leastComparison = asOf.operator.endsWith('=') ? 0 : Number.MIN_VALUE;
  const known = new WeakMap<readonly Row[], Sorted>();

  function sort(held: readonly Row[]): Sorted {
    const sorted = held
      .map((row) => [rightOf(row), row] as const)
      .filter(([value]) => value !== null)
      .sort(([a], [b]) => compare(a, b));
    known.set(held, sorted);
    return sorted;
  }

  return function* (row, held) {
    const value = leftOf(row);
    if (value === null) return;
    const sorted = known.get(held) ?? sort(held);
    let low = 0;
    for (let high = sorted.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (compare(sorted[middle]![0], value) >= leastComparison) high = middle;
      else low = middle + 1;
    }
    for (; low < sorted.length; low++) yield sorted[low]![1];
  };
}
