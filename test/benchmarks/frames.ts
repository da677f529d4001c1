// What a row costs in a short frame and in a long one: CPU time, and bytes of state written.
import { QueryRunner } from '../../shared/engine/query-runner.ts';
import { definePipeline } from '../../shared/index.ts';
import { planPipeline } from '../../shared/planner/plan-pipeline.ts';

const BATCH = 100;
const WARM_UP = 12_000;
const MEASURED = 20_000;
const CALLS = ['sum(x)', 'max(x)', 'stddev(x)', 'first_value(x)', 'count(DISTINCT x)'];

function measure(call: string, frame: string): string {
  const events = {
    schema: { ts: 'timestamp', k: 'string', x: 'double' },
    watermark: { column: 'ts', delay: '0 seconds' },
  };
  const sql = `SELECT ts, ${call} OVER (PARTITION BY k ORDER BY ts ${frame}) AS y FROM events`;
  const plan = planPipeline(definePipeline({ sources: { events }, queries: { q: { sql } } } as never)).queries.get(
    'q',
  )!;
  const runner = new QueryRunner(plan, { random: Math.random });
  let bytes = 0;
  let micros = 0;
  for (let first = 0; first < WARM_UP + MEASURED; first += BATCH) {
    const messages = Array.from({ length: BATCH }, (_, index) => {
      const event = { ts: new Date(Date.UTC(2025, 0, 1) + (first + index) * 1000), k: 'a', x: Math.sin(first + index) };
      return { id: String(index), body: JSON.stringify(event), sentAtMs: 2 ** 50 };
    });
    const before = process.cpuUsage();
    const { state } = runner.step({
      processingTimeMs: 0,
      sources: new Map([['events', { messages, frontierMs: Infinity, idle: false }]]),
    });
    if (first < WARM_UP) continue;
    micros += process.cpuUsage(before).user;
    for (const block of state.blocks) bytes += block.length;
  }
  return `${(micros / MEASURED).toFixed(1)} µs, ${(bytes / MEASURED).toFixed(0)} B`;
}

const frames = [10, 10_000].flatMap((size) => [`ROWS ${size} PRECEDING`, `RANGE INTERVAL ${size} SECONDS PRECEDING`]);
console.table(
  Object.fromEntries(
    CALLS.map((call) => [call, Object.fromEntries(frames.map((frame) => [frame, measure(call, frame)]))]),
  ),
);
