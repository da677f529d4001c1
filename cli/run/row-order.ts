import { sortKeyComparator } from '../../shared/expressions/ordering.ts';
import { column } from '../../shared/query/expr.ts';
import type { SortColumn } from '../../shared/query/pipeline-plan.ts';
import type { Row } from '../../shared/query/values.ts';

type Rows = AsyncIterable<{ readonly row: Row }> | Iterable<{ readonly row: Row }>;

/** Gives each row its place as its key. */
export async function* numbered(rows: Rows): AsyncGenerator<{ row: Row; sortKey: string }> {
  let place = 0;
  for await (const { row } of rows) yield { row, sortKey: String(place++) };
}

export async function sortedBy(order: readonly SortColumn[], rows: Rows): Promise<Rows> {
  const comparators = order.map(({ index, type, descending, nullsFirst }) => {
    const compare = sortKeyComparator({ expr: column(index, type), descending, nullsFirst });
    return (a: Row, b: Row) => compare(a[index]!, b[index]!);
  });
  const all = [];
  for await (const row of rows) all.push(row);
  return all.sort((a, b) => comparators.reduce((sign, compare) => sign || compare(a.row, b.row), 0));
}
