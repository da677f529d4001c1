// npm run oracle:ordered -- --from 0 --seeds 500
import { parseArgs } from 'node:util';
import { compareSeed } from './compare.ts';

const { values } = parseArgs({
  options: { from: { type: 'string', default: '0' }, seeds: { type: 'string', default: '500' } },
});
const [from, seeds] = [Number(values.from), Number(values.seeds)];

let agreed = 0;
let rows = 0;
for (let seed = from; seed < from + seeds; seed++) {
  try {
    rows += await compareSeed(seed);
    agreed += 1;
  } catch (error) {
    console.log(`${(error as Error).message}\n`);
  }
}
console.log(`${agreed} of ${seeds} queries agree with DuckDB, on ${rows} rows.`);
process.exitCode = agreed === seeds ? 0 : 1;
