import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { importBundled } from '../bundled.js';
import { FAULTS, World } from './aws/world.ts';
import { SAFEGUARDS } from './safeguards/index.ts';
import { CASES, generateScenario } from './scenario/scenario.ts';
const { simulate } = (await importBundled(
  fileURLToPath(new URL('simulate.ts', import.meta.url)),
)) as typeof import('./simulate.ts');

/** The first 150, and each later one that brings a new kind of query. */
function sampleOfSeeds(): number[] {
  const unmet = new Set(Object.keys(CASES));
  return Array.from({ length: 2000 }, (_, index) => index + 1).filter((seed) => {
    const { queries } = generateScenario(new World(seed).random).first;
    return queries.filter(({ name }) => unmet.delete(name)).length > 0 || seed <= 150;
  });
}

test('a sample of seeds keeps every promise, and meets every fault and every kind of query', async () => {
  const met = new Set<string>();
  for (const seed of sampleOfSeeds()) {
    const { violation, faultCounts, scenario } = await simulate(seed);
    expect(violation, `npm run simulate -- --from ${seed} --seeds 1`).toBeUndefined();
    for (const name of [...faultCounts.keys(), ...scenario.first.queries.map((query) => query.name)]) met.add(name);
  }
  expect(met).toEqual(new Set([...Object.keys(FAULTS), ...Object.keys(CASES)]));
}, 600_000);

test('a seed repeats its run exactly', async () => {
  const [first, second] = [await simulate(7, { traced: true }), await simulate(7, { traced: true })];
  expect(first.trace.length).toBeGreaterThan(100);
  expect(second.trace).toEqual(first.trace);
});

test('the code still holds the text by which each safeguard is removed', () => {
  const sourceOf = (file: string): string => readFileSync(new URL(`../../shared/${file}`, import.meta.url), 'utf8');
  expect(SAFEGUARDS.filter(({ file, find }) => !sourceOf(file).includes(find))).toEqual([]);
});
