// Ordinary bad days, on the real bundle with default settings and nobody to help: npm run test:overload [NAME [SIZE]]
import { spawnSync } from 'node:child_process';
import { explosion, hotKey, keys } from './days/growth.ts';
import { backlog, oldDuplicates, trickle } from './days/queues.ts';
import { poison, slowFunction, slowSink } from './days/user-code.ts';
import type { Verdict } from './scene.ts';

const DAYS = new Map<string, (size?: number) => Promise<Verdict>>([
  ['backlog', backlog],
  ['shuffled-backlog', (minutes) => backlog(minutes, { isShuffled: true })],
  ['old-duplicates', oldDuplicates],
  ['keys', keys],
  ['explosion', explosion],
  ['hot-key', hotKey],
  ['slow-function', slowFunction],
  ['slow-sink', slowSink],
  ['poison', poison],
  ['trickle', trickle],
]);

/** Each day takes over the clock, so it gets a process of its own. */
function runAll(): number {
  let exitCode = 0;
  for (const name of DAYS.keys()) {
    const { status } = spawnSync(process.execPath, [...process.execArgv, process.argv[1]!, name], { stdio: 'inherit' });
    if (status === 130) return status;
    if (status !== 0) exitCode = 1;
  }
  return exitCode;
}

async function runOne(name: string, size: number | undefined): Promise<number> {
  const day = DAYS.get(name);
  if (day === undefined || !((size ?? 1) > 0)) {
    console.error(
      `Usage: npm run test:overload [NAME [SIZE]]\nSIZE is above 0. The names: ${[...DAYS.keys()].join(', ')}.`,
    );
    return 2;
  }
  const { holds, figures } = await day(size);
  console.log(`${name} ${holds ? 'holds' : 'FAILS'}: ${figures}`);
  return holds ? 0 : 1;
}

const [name, size] = process.argv.slice(2);
if (process.platform !== 'linux') throw new Error("The rig needs Linux, to read and limit the function's memory.");
process.exit(name === undefined ? runAll() : await runOne(name, size === undefined ? undefined : Number(size)));
