import { storeOf } from '../../../shared/operations/access.ts';
import { readStatus } from '../../../shared/operations/index.ts';
import type { Cloud } from '../aws/cloud.ts';
import { sum } from '../scenario/case.ts';
import { CASES } from '../scenario/scenario.ts';
import { KEYS } from '../scenario/traffic.ts';

/** Two rows for each key, as on either side of a midnight. The run adds the keys 'last' and 'stalled'. */
const MOST_OPEN_ROWS = 2 * (KEYS.length + 2);
/** What an attempt that failed may have left since the last snapshot. */
const SLACK_BYTES = 2000;
/** A link names the one before it. That outweighs its state in scenarios that leave no room for deltas in the head. */
const LINK_BYTES = 110;
const DAY_MS = 86_400_000;
const LONGEST_LIFE_MS = 31 * DAY_MS;

/**
 * Long after the last event, the state table and the bucket may hold heads, the open state, and what is soon to expire.
 */
export async function excessStorage(cloud: Cloud): Promise<string | undefined> {
  const { queries } = await cloud.world.scheduler.finish(readStatus(cloud));
  for (const { query, stateRows } of queries) {
    const { outputMode, keepsEveryEvent } = CASES[query]!;
    if (outputMode !== 'complete' && !keepsEveryEvent && stateRows > MOST_OPEN_ROWS) {
      return `${query} still has ${stateRows} rows of state.`;
    }
  }
  const latestExpiry = (cloud.world.nowMs + LONGEST_LIFE_MS) / 1000;
  const items = cloud.state.scan().map(({ item }) => item);
  const lasting = items.filter(({ sk, expires }) => sk!.S !== 'head' && !(Number(expires?.N) <= latestExpiry));
  // S3 keeps an object until the midnight after its last day.
  const objects = cloud.bucket.scan().filter(({ expiresAtMs }) => expiresAtMs > latestExpiry * 1000 + DAY_MS);
  const stray = objects.find(({ key }) => !lasting.some(({ pk, sk }) => key.endsWith(`/${pk!.S}!${sk!.S}`)));
  if (stray) return `Nothing will ever delete the object ${stray.key}.`;
  const bytes = sum(lasting, ({ data }) => data?.B?.length) + objects.reduce((all, { body }) => all + body.length, 0);
  const needed = sum(queries, ({ stateBytes }) => stateBytes);
  const rows = sum(queries, ({ stateRows }) => stateRows);
  const links = lasting.filter(({ pk, sk }) => pk!.S!.startsWith('state/') && sk!.S!.endsWith('/0')).length;
  if (bytes <= 2 * needed + LINK_BYTES * Math.min(links, rows) + SLACK_BYTES) return undefined;
  const keys = lasting.slice(0, 20).map(({ pk, sk }) => `\n  ${pk!.S} ${sk!.S}`);
  return `${bytes} bytes never expire, for ${needed} bytes of state:${keys.join('')}`;
}

/** The key of some blob that belongs to an epoch which the catalog no longer names. */
export async function retiredItem(cloud: Cloud): Promise<string | undefined> {
  const { value: catalog } = await cloud.world.scheduler.finish(storeOf(cloud).catalog.read());
  const isCurrent = (key: string): boolean =>
    catalog.queries.some(({ query, epoch }) => key.includes(`/${query}/${epoch}/`));
  const keys = cloud.state.scan().map(({ item }) => item.pk!.S!);
  return keys.find((key) => /^(state|output|runs)\//.test(key) && !isCurrent(key));
}
