// What a backfill costs and how long it takes, on the simulated AWS: a month of history, behind an hour of live traffic.
import { followBackfill, readStatus, startBackfill } from '../../../shared/operations/index.ts';
import { billOf, totalOf } from './prices.ts';
import { DEFAULT_MEMORY_MB, Rig } from './rig.ts';

const EVENTS = Number(process.argv[2] ?? 1_000_000);
const CUSTOMERS = 1000;
const MONTH_MS = 30 * 86_400_000;

const rig = new Rig({
  sources: {
    events: {
      schema: { ts: 'timestamp', customer: 'string', units: 'int' },
      watermark: { column: 'ts', delay: '10 minutes' },
    },
  },
  queries: {
    daily: {
      sql: `SELECT window.start AS day, customer, sum(units) AS units FROM events GROUP BY window(ts, '1 day'), customer`,
    },
  },
});
const { world, cloud } = rig;
const textAt = (timeMs: number): string =>
  JSON.stringify({ ts: new Date(timeMs), customer: `c${world.random.between(1, CUSTOMERS)}`, units: 1 });

function* history(startMs: number) {
  for (let index = 0; index < EVENTS; index++) {
    const timeMs = Math.floor(startMs + (index * MONTH_MS) / EVENTS);
    yield { source: 'events', text: textAt(timeMs), timeMs };
  }
}

const events = history(world.nowMs - MONTH_MS);
rig.startSchedule();
rig.every(1000, () => rig.queue.send(textAt(world.nowMs)));
await rig.runFor(3_600_000);

const [before, startedAtMs, storedBefore] = [world.usage.copy(), world.nowMs, rig.storedBytes];
const files = [{ name: 'history', digest: 'history' }];
const { number } = await world.scheduler.finish(startBackfill(cloud, { sources: ['events'], files, events }));
const progress = followBackfill(cloud, number);
const statusNow = async () => (await world.scheduler.finish(readStatus(cloud))).queries[0]!;
let mostStateRows = 0;
while ((await world.scheduler.finish(progress()))[0]!.stage !== 'done') {
  await rig.runFor(3000);
  mostStateRows = Math.max(mostStateRows, (await statusNow()).stateRows);
}

const bill = billOf(world.usage.since(before), DEFAULT_MEMORY_MB);
const { inputRows, outputRows, late } = await statusNow();
const storedMb = (rig.storedBytes.bucket - storedBefore.bucket) / 1e6;
const seconds = (world.nowMs - startedAtMs) / 1000;
console.log({ inputRows, outputRows, late, mostStateRows, seconds, storedMb, dollars: totalOf(bill), bill });
