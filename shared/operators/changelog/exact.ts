// A retraction must equal the row that was added in every way that a later step could see. These comparisons are
// therefore finer than SQL's: they tell 0 from -0, and they take values of any type.
import { compareDoubles } from '../../expressions/ordering.ts';
import { identityText } from '../../query/identity.ts';
import type { Row, Value } from '../../query/values.ts';

/** Text that only equal values share. The keys of results are hashed from it, so it is part of the stored format. */
export function exactText(value: Value): string {
  if (Array.isArray(value)) return `[${(value as Row).map(exactText).join()}]`;
  return Object.is(value, -0) ? '-0' : identityText(value);
}

/** A row as a key of state. A key does not tell 0 from -0, but a retraction must. */
export function exactKey(row: Row): Row {
  const hasMinusZero = (value: unknown): boolean =>
    Array.isArray(value) ? value.some(hasMinusZero) : Object.is(value, -0);
  return hasMinusZero(row) ? [...row, exactText(row)] : row;
}

/** A total order on the values of one type, with nulls first. Sorted state is stored in it. */
export function compareExactly(a: Value, b: Value): number {
  if (Object.is(a, b)) return 0;
  if (a === null || b === null) return a === null ? -1 : 1;
  if (typeof a === 'number' && typeof b === 'number') return compareDoubles(a, b) || (Object.is(a, -0) ? -1 : 1);
  if (Array.isArray(a) && Array.isArray(b)) return compareRows(a as Row, b as Row);
  const [left, right] = typeof a === 'object' || typeof b === 'object' ? [identityText(a), identityText(b)] : [a, b];
  return left < right ? -1 : Number(left > right);
}

function compareRows(a: Row, b: Row): number {
  for (let index = 0; index < a.length && index < b.length; index++) {
    const order = compareExactly(a[index]!, b[index]!);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}
