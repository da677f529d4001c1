import { directoryKeysOf } from './directory.ts';
import { partitionKeysOf } from './keys.ts';
import type { ResultLayout } from './layout.ts';
import { pagesIn, type TableReader } from './pages.ts';

/** Whether the table holds anything under the partition keys of this query, or in its directory. */
export async function hasRows(table: TableReader, layout: ResultLayout): Promise<boolean> {
  for (const key of [...partitionKeysOf(layout), ...(layout.partitionBy ? directoryKeysOf(layout.query) : [])]) {
    for await (const page of pagesIn(table, key, { pageSize: 1 })) if (page.length > 0) return true;
  }
  return false;
}
