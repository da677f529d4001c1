// Compares generated changelog queries with DuckDB: npm run oracle:changelog -- --from 0 --queries 1000
import { parseArgs } from 'node:util';
import { disagreementAt } from './compare.ts';

const { values } = parseArgs({
  options: { from: { type: 'string', default: '0' }, queries: { type: 'string', default: '1000' } },
});
const [from, queries] = [Number(values.from), Number(values.queries)];

let agreed = 0;
for (let seed = from; seed < from + queries; seed++) {
  const disagreement = await disagreementAt(seed);
  if (disagreement === undefined) agreed += 1;
  else console.log(disagreement);
}
console.log(`${agreed} of ${queries} queries agree with DuckDB after every batch.`);
process.exitCode = agreed === queries ? 0 : 1;
