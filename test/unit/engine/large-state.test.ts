/** A large state is prefetched, and a small one is not. Keys are independent, so slices of them must add up to the whole. */
import { definePipeline } from 'tidemark';
import { testPipeline } from 'tidemark/testing';
import { expect, it } from 'vitest';
import { FEWEST_PREFETCHED } from '../../../shared/state/prefetch.ts';

const KEYS = Math.round(1.5 * FEWEST_PREFETCHED);
const SLICES = 2;
const events = Array.from({ length: 3 * KEYS }, (_, index) => {
  const id = (index * 7919) % KEYS;
  const user = id === 0 ? null : `a-long-user-name-${id}`;
  return { id, user, ts: 1_700_000_000_000 + index - (index % 13) * 40, n: index % 997 === 0 ? 'many' : index % 5 };
});

async function run(sql, isWanted) {
  const schema = { id: 'int', user: 'string', ts: 'timestamp', n: 'int' };
  const sources = { events: { schema, watermark: { column: 'ts', delay: '15 seconds' } } };
  const test = await testPipeline(definePipeline({ sources, queries: { q: { sql } } }));
  const batches: Awaited<ReturnType<typeof test.step>> = [];
  for (let from = 0; from < events.length; from += KEYS) {
    batches.push(...(await test.step({ events: events.slice(from, from + KEYS).filter(isWanted) })));
    if (from === KEYS) await test.restart();
  }
  batches.push(...(await test.finish()));
  return {
    rows: batches.flatMap(({ rows }) => rows.map((row) => Object.values(row).map(String).join())),
    setAside: (await test.setAside()).map(({ text }) => JSON.parse(text)),
    stateRows: Math.max(...batches.map(({ stateRows }) => stateRows)),
  };
}

it.each([
  `SELECT unix_millis(window.start), user, sum(n) FROM events GROUP BY window(ts, '1 minute'), user`,
  `SELECT id, user, unix_millis(session_window.end), count(*) FROM events GROUP BY id, user, session_window(ts, '12 seconds')`,
  `SELECT user, count(*) FROM events GROUP BY user, ts`,
  `SELECT a.id, a.n, b.n AS later FROM events a LEFT JOIN events b
   ON a.user = b.user AND b.ts > a.ts AND b.ts < a.ts + INTERVAL 12 SECONDS`,
])('gives the same rows over many keys as over few: %s', async (sql) => {
  const whole = await run(sql, () => true);
  const slices: string[][] = [];
  for (let slice = 0; slice < SLICES; slice++) slices.push((await run(sql, ({ id }) => id % SLICES === slice)).rows);
  expect(whole.stateRows).toBeGreaterThan(FEWEST_PREFETCHED);
  expect(whole.rows.sort()).toEqual(slices.flat().sort());
  expect(whole.setAside).toEqual(events.filter(({ n }) => n === 'many'));
});
