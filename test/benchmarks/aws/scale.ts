// The rate that the real handler sustains on the simulated AWS, with its queue always full.
import type { Instance } from '../../simulation/aws/instance.ts';
import { MAX_IN_FLIGHT } from '../../simulation/aws/queue.ts';
import { TABLE_WRITE_UNITS } from '../../simulation/aws/table.ts';
import { figure, printTable } from './report.ts';
import { ONE_CORE_MB, Rig } from './rig.ts';
import { yahooEvent, yahooPipeline } from './yahoo.ts';

/** Virtual seconds. More workers take more of this machine's time for each, and settle sooner. */
const RUNS = [
  { workers: 1, warmUpSeconds: 10, seconds: 25 },
  { workers: 4, warmUpSeconds: 8, seconds: 15 },
  { workers: 16, warmUpSeconds: 5, seconds: 8 },
  { workers: 64, warmUpSeconds: 4, seconds: 5 },
];
const TOP_UP_MS = 20;

async function measure({ workers, warmUpSeconds, seconds }: (typeof RUNS)[number]): Promise<string[]> {
  // Beyond one worker, the query has an invocation to itself, and all the others drain.
  const scale = workers === 1 ? {} : { drainers: workers - 1, invocationPerQuery: true };
  const rig = new Rig(yahooPipeline({ scale }), ONE_CORE_MB);
  const { world, queue, lambda } = rig;
  let inFlight: number[] = [];
  rig.every(TOP_UP_MS, () => {
    for (let count = queue.depth.visible; count < workers * 1000; count++) queue.send(yahooEvent(world.nowMs));
    inFlight.push(queue.depth.inFlight);
  });
  rig.startSchedule();
  const runToCommit = async (afterSeconds: number): Promise<void> => {
    await rig.runFor(afterSeconds * 1000);
    const { committed } = rig;
    await rig.runFor(Infinity, () => rig.committed > committed);
  };

  await runToCommit(warmUpSeconds);
  const before = { atMs: world.nowMs, committed: rig.committed, logged: rig.logged, usage: world.usage.copy() };
  const busyBefore = new Map(lambda.instances.map((instance) => [instance, instance.busyMs]));
  inFlight = [];
  await runToCommit(seconds);

  const elapsedMs = world.nowMs - before.atMs;
  const { writeUnits, throttled } = world.usage.since(before.usage);
  const cpuShare = (isWanted: (instance: Instance) => boolean): number =>
    mean(lambda.instances.filter(isWanted).map((each) => (each.busyMs - (busyBefore.get(each) ?? 0)) / elapsedMs));
  const shares = [
    cpuShare(({ task }) => task !== 'query'),
    cpuShare(({ task }) => task === 'query'),
    mean(inFlight) / MAX_IN_FLIGHT,
    writeUnits / (elapsedMs / 1000) / TABLE_WRITE_UNITS,
  ];
  const rates = [rig.committed - before.committed, rig.logged - before.logged].map((events) =>
    figure(Number(((events / elapsedMs) * 1000).toPrecision(3))),
  );
  const percent = (share: number): string => (Number.isNaN(share) ? '' : `${figure(share * 100)}%`);
  return [String(workers), ...rates, ...shares.map(percent), figure(throttled)];
}

function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

const rows = [];
const chosen = process.argv.slice(2).map(Number);
for (const run of RUNS.filter(({ workers }) => chosen.length === 0 || chosen.includes(workers)))
  rows.push(await measure(run));
printTable(
  'The yahoo query, one event a message, on functions of one core (simulated). The shares show what is the limit.',
  [
    'Workers',
    'Events a second',
    'Drained a second',
    "Drainers' CPU",
    "Query's CPU",
    'SQS in-flight quota',
    'Table write quota',
    'Throttled',
  ],
  rows,
);
