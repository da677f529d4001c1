import { definePipeline } from 'tidemark';
import { testPipeline } from 'tidemark/testing';

export const at = (seconds: number) => new Date(seconds * 1000);

/** One query, `q`, over `events` with a time `ts`, a key `k` and a value `v`. */
export function openQuery(query, { delay = '10 seconds', source = {}, now = undefined as Date | undefined } = {}) {
  const events = {
    schema: { ts: 'timestamp', k: 'string', v: 'int' },
    ...(delay && { watermark: { column: 'ts', delay } }),
    ...source,
  };
  return testPipeline(definePipeline({ sources: { events }, queries: { q: query } }), { now });
}

export const event = (seconds: number, k = 'a', v: number | null = 1) => ({ ts: at(seconds), k, v });

export const rowsOf = (batches) => batches.flatMap((batch) => batch.rows);

/** Each row as its values, in an order that does not depend on the engine's. */
export const sortedValues = (rows) =>
  rows
    .map((row) => Object.values(row).map((value) => (typeof value === 'bigint' ? Number(value) : value)))
    .map((values) => [JSON.stringify(values), values])
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, values]) => values);

/** Steps, restarts, and gives the rows as sorted values. */
export async function send(test, ...events) {
  const rows = rowsOf(await test.step({ events }));
  await test.restart();
  return sortedValues(rows);
}

export async function wait(test, duration) {
  const rows = rowsOf(await test.advanceTime(duration));
  await test.restart();
  return sortedValues(rows);
}
