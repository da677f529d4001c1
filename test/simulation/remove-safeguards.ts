// Shows that the simulation can fail: takes out each safeguard in turn, and prints the first seed that notices.
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { importBundled } from '../bundled.js';
import { type Safeguard, SAFEGUARDS } from './safeguards/index.ts';
import type { ShapeName } from './scenario/shapes.ts';

type Simulate = typeof import('./simulate.ts').simulate;

/** The intact code runs at least this many seeds of each shape, and every seed up to the one that notices. */
const FEWEST_INTACT_SEEDS = 3;

const { values, positionals } = parseArgs({
  options: { seeds: { type: 'string', default: '60' } },
  allowPositionals: true,
});
const pathOf = (file: string): string => fileURLToPath(new URL(`../../${file}`, import.meta.url));
const simulateIntact = await load();
const intactSeeds = new Map<ShapeName, number>();

for (const safeguard of SAFEGUARDS) {
  const { name, shape } = safeguard;
  if (positionals.length > 0 && !positionals.some((word) => name.includes(word))) continue;
  const failure = await firstFailure(await load(safeguard), shape, 1, Number(values.seeds));
  if (failure === undefined) process.exitCode = 1;
  const finding = failure ? `seed ${failure.seed}. ${failure.summary}` : `NOT CAUGHT in ${values.seeds} seeds`;
  console.log(`Without ${name}, in '${shape}': ${finding}`);
  await checkIntact(shape, Math.max(failure?.seed ?? 0, FEWEST_INTACT_SEEDS));
}

async function load(without?: Safeguard): Promise<Simulate> {
  const patch = without && {
    file: pathOf(`shared/${without.file}`),
    apply(source: string): string {
      if (!source.includes(without.find)) throw new Error(`${without.file} no longer holds: ${without.find}`);
      return source.replaceAll(without.find, () => without.replace);
    },
  };
  const { simulate } = (await importBundled(pathOf('test/simulation/simulate.ts'), patch)) as { simulate: Simulate };
  return simulate;
}

async function firstFailure(simulate: Simulate, shape: ShapeName, from: number, to: number) {
  for (let seed = from; seed <= to; seed++) {
    const { violation } = await simulate(seed, { shape });
    if (violation !== undefined) return { seed, summary: violation.split('\n')[0]!.slice(0, 110) };
  }
  return undefined;
}

async function checkIntact(shape: ShapeName, seeds: number): Promise<void> {
  const passed = intactSeeds.get(shape) ?? 0;
  const failure = await firstFailure(simulateIntact, shape, passed + 1, seeds);
  intactSeeds.set(shape, Math.max(passed, seeds));
  if (failure === undefined) return;
  process.exitCode = 1;
  console.log(`THE INTACT CODE FAILS: npm run simulate -- --shape '${shape}' --from ${failure.seed} --seeds 1`);
}
