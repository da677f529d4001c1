import { compareKeys, PARTITION_END, SEPARATOR } from '../../shared/results/keys.ts';

const NUMBER = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/;
const ROWS_BETWEEN_SORTS = 10_000;

/** Counts the rows, and keeps the first by key, with numbers by their value: DynamoDB puts 10 before 2. */
export async function firstRows<Keyed extends { readonly sortKey: string }>(
  rows: AsyncIterable<Keyed>,
  limit: number,
): Promise<{ first: Keyed[]; count: number }> {
  let kept: { row: Keyed; parts: (string | number)[] }[] = [];
  const first = (): typeof kept => kept.sort((a, b) => compareParts(a.parts, b.parts)).slice(0, limit);
  let count = 0;
  for await (const row of rows) {
    count++;
    kept.push({
      row,
      parts: row.sortKey
        .replace(PARTITION_END, SEPARATOR)
        .split(SEPARATOR)
        .map((part) => (NUMBER.test(part) ? Number(part) : part)),
    });
    if (kept.length === limit + ROWS_BETWEEN_SORTS) kept = first();
  }
  return { first: first().map(({ row }) => row), count };
}

function compareParts(left: readonly (string | number)[], right: readonly (string | number)[]): number {
  const index = left.findIndex((part, place) => part !== right[place]);
  const [a, b] = [left[index], right[index]];
  if (a === undefined || b === undefined) return left.length - right.length;
  if (typeof a === 'number') return typeof b === 'number' ? a - b : -1;
  return typeof b === 'number' ? 1 : compareKeys(a, b);
}
