// Tidemark's side of compare.ts, on the built package. Each line is one message. Reading the file, decoding, and
// encoding and compressing the checkpoint and the output are all timed.
import { readdirSync, readFileSync } from 'node:fs';
import { definePipeline } from 'tidemark';
import { testPipeline } from 'tidemark/testing';

const folder = process.argv[2];
const lines = (name) => readFileSync(`${folder}/${name}`, 'utf8').trimEnd().split('\n');
const { schema, watermark, outputMode, sql } = JSON.parse(readFileSync(`${folder}/workload.json`, 'utf8'));
const ads = {
  schema: { ad_id: 'string', campaign_id: 'string' },
  rows: lines('ads.jsonl').map((line) => JSON.parse(line)),
};
const test = await testPipeline(
  definePipeline({ sources: { events: { schema, watermark } }, tables: { ads }, queries: { q: { outputMode, sql } } }),
);

const result = { batchMs: [], rows: 0 };
for (const name of readdirSync(`${folder}/events`).sort()) {
  const start = performance.now();
  for (const batch of await test.step({ events: lines(`events/${name}`) })) result.rows += batch.rows.length;
  result.batchMs.push(performance.now() - start);
  result.firstBatchMs ??= performance.now();
}
console.log(JSON.stringify({ ...result, peakMb: process.resourceUsage().maxRSS / 1024 }));
