import { compareKeys, groupPartsIn } from '../../shared/results/keys.ts';
import type { ResultLayout } from '../../shared/results/layout.ts';

/** The one order of the page's tables: that of `sortBy`, or else the latest window or time first, and then by key. */
export function inPageOrder<Row extends { readonly sortKey: string }>(
  rows: Iterable<Row>,
  layout: ResultLayout,
): Row[] {
  const timeOf = timeReader(layout);
  return [...rows]
    .map((row) => ({ row, time: timeOf(row.sortKey) }))
    .sort((a, b) => compareKeys(b.time, a.time) || compareKeys(a.row.sortKey, b.row.sortKey))
    .map(({ row }) => row);
}

export function listsLatestFirst({ key, unique, sortBy, outputMode }: ResultLayout): boolean {
  const isInOrderOfArrival = key.length === 0 && !unique && (outputMode === 'append' || outputMode === 'update');
  return !sortBy && (isInOrderOfArrival || key[0]?.isTime === true);
}

function timeReader(layout: ResultLayout): (sortKey: string) => string {
  if (!listsLatestFirst(layout)) return () => '';
  return layout.key.length === 0 ? (sortKey) => sortKey : (sortKey) => groupPartsIn(sortKey, layout)[0] ?? '';
}
