/**
 * Events after the Yahoo Streaming Benchmark: 100 campaigns of 10 ads, 200,000 users, and 10,000 events a second, a
 * third of them views. Times are ISO text, up to two seconds out of order, and a price replaces the address.
 */
import { createHash } from 'node:crypto';

const uuids = (kind: string, count: number) =>
  Array.from({ length: count }, (_, index) =>
    createHash('md5')
      .update(kind + index)
      .digest('hex')
      .replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
  );

const campaigns = uuids('campaign', 100);

export const ads = uuids('ad', 1000).map((ad_id, index) => ({ ad_id, campaign_id: campaigns[index % 100] }));

/** Gives the same events each time. */
export function adEvents() {
  const [users, pages] = [uuids('user', 200_000), uuids('page', 10_000)];
  let seed = 1;
  let index = 0;
  const below = (limit: number) => (seed = (seed * 48271) % 2147483647) % limit;
  const pick = <T>(list: T[]) => list[below(list.length)];
  return () => ({
    user_id: pick(users),
    page_id: pick(pages),
    ad_id: pick(ads).ad_id,
    ad_type: pick(['banner', 'modal', 'sponsored-search', 'mail', 'mobile']),
    event_type: pick(['view', 'click', 'purchase']),
    event_time: new Date(1_700_000_000_000 + Math.floor(index++ / 10) - below(2000)).toISOString(),
    price: below(100_000) / 100,
  });
}
