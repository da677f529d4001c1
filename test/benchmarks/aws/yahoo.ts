import type { Pipeline } from '../../../shared/query/pipeline.ts';
import { adEvents, ads } from '../engine/events.ts';
import benchmark from '../engine/workloads.json' with { type: 'json' };

/** More than one segment of the log holds, so that compression gains nothing from the repeats. */
const DISTINCT_EVENTS = 100_000;
const MAX_DISORDER_MS = 2000;

export function yahooPipeline(settings: Partial<Pipeline> = {}): Pipeline {
  return {
    sources: { events: { schema: benchmark.schema, watermark: benchmark.watermark } },
    tables: { ads: { schema: { ad_id: 'string', campaign_id: 'string' }, rows: ads } },
    queries: { yahoo: { outputMode: 'update', sql: benchmark.workloads.yahoo.sql } },
    ...settings,
  };
}

const nextEvent = adEvents();
const halves = Array.from({ length: DISTINCT_EVENTS }, () =>
  JSON.stringify({ ...nextEvent(), event_time: '@' }).split('@'),
);
let sent = 0;

/** The JSON of an event that is sent at this time. */
export function yahooEvent(sentAtMs: number): string {
  const [before, after] = halves[sent++ % DISTINCT_EVENTS]!;
  return [before, new Date(sentAtMs - ((sent * 7919) % MAX_DISORDER_MS)).toISOString(), after].join('');
}
