// Shows that the simulation can fail: takes out each safeguard in turn, and prints the first seed that notices.
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { importBundled } from '../bundled.js';
import { World } from './aws/world.ts';
import { generateScenario } from './scenario/scenario.ts';
import { type Safeguard, SAFEGUARDS } from './safeguards.ts';
import { simulate as simulateIntact } from './simulate.ts';

const { values, positionals } = parseArgs({
  options: { seeds: { type: 'string', default: '20000' } },
  allowPositionals: true,
});
const pathOf = (file: string): string => fileURLToPath(new URL(`../../${file}`, import.meta.url));

async function firstFailure([, file, find, replace, mayMatter]: Safeguard): Promise<string | undefined> {
  function apply(source: string): string {
    if (!source.includes(find)) throw new Error(`${file} no longer holds: ${find}`);
    return source.replaceAll(find, () => replace);
  }
  const patched = await importBundled(pathOf('test/simulation/simulate.ts'), { file: pathOf(`shared/${file}`), apply });
  const { simulate } = patched as typeof import('./simulate.ts');
  for (let seed = 1; seed <= Number(values.seeds); seed++) {
    if (mayMatter && !mayMatter(generateScenario(new World(seed).random))) continue;
    const { violation } = await simulate(seed);
    if (violation === undefined) continue;
    if ((await simulateIntact(seed)).violation !== undefined) throw new Error(`Seed ${seed} fails in any case.`);
    return `seed ${seed}. ${violation.split('\n')[0]!.slice(0, 110)}`;
  }
  return undefined;
}

for (const safeguard of SAFEGUARDS) {
  const [name] = safeguard;
  if (positionals.length > 0 && !positionals.some((word) => name.includes(word))) continue;
  const failure = await firstFailure(safeguard);
  if (failure === undefined) process.exitCode = 1;
  console.log(`Without ${name}: ${failure ?? `NOT CAUGHT in ${values.seeds} seeds`}`);
}
