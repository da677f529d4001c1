/** Holds rows, as users get them, against the JSON that the recorder wrote. */
import type { QueryCase, Rows } from './case.ts';

const DECIMAL = /^-?\d+(\.\d+)?$/;
const trimZeros = (text: string): string => (text.includes('.') ? text.replace(/\.?0+$/, '') : text);

/** Java's and JavaScript's `exp`, `sin` and the like may differ in the last bits, and so may the order of a sum. */
export const isClose = (got: number, want: number): boolean => Math.abs(got - want) <= 1e-12 + 1e-12 * Math.abs(want);

export function show(value: unknown): string {
  return JSON.stringify(value, (_, item) => {
    if (typeof item === 'bigint' || (typeof item === 'number' && !Number.isFinite(item))) return String(item);
    return item instanceof Map ? [...item] : item;
  });
}

/** `type` is that of the whole column. */
function same(got, want, type: string): boolean {
  if (want === null || got === null || got === undefined) return got === want;
  if (got instanceof Date) {
    return [want, `${want}T00:00:00.000Z`].includes(got.toISOString().replace(/^([+-])0+(?=\d{4})/, '$1'));
  }
  if (/decimal|bigint/.test(type) && typeof got !== 'number' && typeof want !== 'object' && DECIMAL.test(want)) {
    return trimZeros(String(got)) === trimZeros(String(want));
  }
  if (typeof got === 'number' && !Number.isFinite(got)) return String(got) === want;
  if (typeof want === 'number') {
    return typeof got === 'number' && (isClose(got, want) || (type.includes('float') && got === Math.fround(want)));
  }
  if (typeof want !== 'object') return got === want;
  const plain = got instanceof Map ? Object.fromEntries(got) : got;
  return (
    typeof plain === 'object' && Array.isArray(plain) === Array.isArray(want) && sameMembers(plain, want, () => type)
  );
}

function sameMembers(got: object, want: object, typeOf: (key: string) => string): boolean {
  const keys = Object.keys(want);
  return Object.keys(got).length === keys.length && keys.every((key) => same(got[key], want[key], typeOf(key)));
}

/** Says how the rows differ, if they do. */
export function rowsDifference(got: Rows, want: Rows, { ordered, spark }: QueryCase): string | undefined {
  const unmatched = [...got];
  for (const row of want) {
    const index = unmatched.findIndex((candidate) => sameMembers(candidate, row, (name) => spark.columns[name]!));
    if (index < 0 || (ordered && index > 0)) return `expected ${show(row)}, got ${show(unmatched.slice(0, 3))}`;
    unmatched.splice(index, 1);
  }
  return unmatched.length > 0 ? `unexpected ${show(unmatched[0])}` : undefined;
}
