/** What a batch that touches 200 keys costs in changelog mode, over few keys and over many: [SIZE ...] */
import { PartitionedRun, planOf } from '../unit/engine/partitioned-run.ts';

const SIZES = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [10_000, 1_000_000];
const KEYS_PER_BATCH = 200;
const BATCHES = 60;
const KEYS_PER_FILLING_BATCH = 20_000;

const TOTALS = '(SELECT k, sum(v) AS total FROM events GROUP BY k)';
const QUERIES = {
  'top 10': `SELECT * FROM ${TOTALS} ORDER BY total DESC LIMIT 10`,
  'retracted minimum': `SELECT min(total) AS least FROM ${TOTALS}`,
  'join of two aggregates': `SELECT k, total, n FROM ${TOTALS} JOIN (SELECT k, count(*) AS n FROM events GROUP BY k) USING (k)`,
  'top 10 with ranks': `SELECT *, rank() OVER (ORDER BY total DESC) AS place FROM ${TOTALS} QUALIFY place <= 10`,
  'first row of each key': 'SELECT k, v FROM events QUALIFY row_number() OVER (PARTITION BY k ORDER BY v) = 1',
  'top 10 in complete mode': `SELECT * FROM ${TOTALS} ORDER BY total DESC LIMIT 10`,
};

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1]!;

/** Key N starts with a total of N. Each batch raises the least total above all others, and some at random by one. */
function batchOf(index: number, keys: number) {
  const scattered = (place: number): number => BATCHES + (((index * KEYS_PER_BATCH + place) * 7919) % (keys - BATCHES));
  const others = Array.from({ length: KEYS_PER_BATCH - 1 }, (_, place) => ({ k: `key ${scattered(place)}`, v: 1 }));
  return [{ k: `key ${index}`, v: 2 * keys }, ...others];
}

function measure(name: string, sql: string, keys: number) {
  const run = new PartitionedRun(
    planOf({ outputMode: name.endsWith('complete mode') ? 'complete' : 'changelog', sql }),
  );
  for (let first = 0; first < keys; first += KEYS_PER_FILLING_BATCH) {
    const length = Math.min(KEYS_PER_FILLING_BATCH, keys - first);
    run.step(Array.from({ length }, (_, place) => ({ k: `key ${first + place}`, v: first + place })));
  }
  const batches = Array.from({ length: BATCHES }, (_, index) => {
    const events = batchOf(index, keys);
    const before = process.cpuUsage();
    const [{ state, batches }] = run.step(events);
    const { user, system } = process.cpuUsage(before);
    const bytes = state.blocks.reduce((sum, block) => sum + block.length, 0);
    const { changed, removed } = batches[0].difference!;
    return { cpuMs: (user + system) / 1000, bytes, writes: changed.length + removed.length };
  });
  return {
    query: name,
    keys,
    'batch, CPU ms': +median(batches.map(({ cpuMs }) => cpuMs)).toFixed(1),
    'bytes saved': median(batches.map(({ bytes }) => bytes)),
    'rows written': median(batches.map(({ writes }) => writes)),
  };
}

// The first run of each query warms the compiler up.
console.table(
  Object.entries(QUERIES).flatMap(([name, sql]) => [10_000, ...SIZES].map((keys) => measure(name, sql, keys)).slice(1)),
);
