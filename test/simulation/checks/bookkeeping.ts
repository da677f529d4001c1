import { ResultReader } from '../../../shared/client/result-reader.ts';
import { readLayouts } from '../../../shared/operations/index.ts';
import { digestOf, keyOf } from '../../../shared/results/items.ts';
import type { Cloud } from '../aws/cloud.ts';
import type { Item } from '../aws/item-rules.ts';
import { kindOf } from './rows.ts';

/** Once a query's rows are right, a reader must find them all, and nothing may be left of those that are gone. */
export async function bookkeepingProblem(
  cloud: Cloud,
  query: string,
  items: readonly Item[],
): Promise<string | undefined> {
  const rows = items.filter((item) => kindOf(item) === 'row');
  const prefixes = rows.map((row) => `${row.pk!.S}#overflow ${digestOf(keyOf(row))}`);
  const generation = rows[0]?._generation?.N;
  const leftover = items.find((item) => {
    if (kindOf(item) === 'part') return !prefixes.some((prefix) => `${item.pk!.S} ${item.sk!.S}`.startsWith(prefix));
    return kindOf(item) === 'directory entry' && Number(item._generation?.N) < Number(generation);
  });
  if (leftover) return `${query} has left the ${kindOf(leftover)} ${leftover.pk!.S} ${leftover.sk!.S} behind.`;
  if (!rows.some(({ pk }) => pk!.S!.includes('/'))) return undefined;
  const found = await cloud.world.scheduler.finish(countRows(cloud, query));
  return found < rows.length ? `The client finds ${found} of the ${rows.length} rows of ${query}.` : undefined;
}

async function countRows(cloud: Cloud, query: string): Promise<number> {
  const layout = (await readLayouts(cloud)).get(query)!;
  let count = 0;
  for await (const _ of new ResultReader(cloud.services.dynamodb, cloud.deployment.resultsTable, layout).rows())
    count++;
  return count;
}
