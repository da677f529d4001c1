/**
 * Runs Spark, then Tidemark, on the same files, one worker thread each. Neither talks to a queue or a sink.
 *
 *     npm run bench -- [--without-spark] [WORKLOAD ...]
 */
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { adEvents, ads } from './events.ts';
import definitions from './workloads.json' with { type: 'json' };

const here = import.meta.dirname;
const { workloads, ...common } = definitions;
const { values: flags, positionals } = parseArgs({
  options: { 'without-spark': { type: 'boolean' } },
  allowPositionals: true,
});

function writeInput(folder: string, workload) {
  const write = (name: string, rows: object[]) =>
    writeFileSync(join(folder, name), rows.map((row) => `${JSON.stringify(row)}\n`).join(''));
  write('workload.json', [{ ...common, ...workload, threads: 1 }]);
  write('ads.jsonl', ads);
  mkdirSync(join(folder, 'events'));
  const nextEvent = adEvents();
  for (let batch = 0; batch < workload.batches; batch++) {
    const name = `events/${String(batch).padStart(5, '0')}.jsonl`;
    write(name, Array.from({ length: workload.batchSize }, nextEvent));
    // Spark takes the oldest file first.
    const modified = Date.now() / 1000 - workload.batches + batch;
    utimesSync(join(folder, name), modified, modified);
  }
}

/** The rate is taken over the second half of the batches, when both sides are warm. */
function measure(command: string, args: string[], batchSize: number) {
  const output = execFileSync(command, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
  const { batchMs, firstBatchMs, peakMb, rows } = JSON.parse(output.trim().split('\n').at(-1)!);
  const warm = batchMs.slice(batchMs.length / 2);
  const meanMs = warm.reduce((sum, ms) => sum + ms) / warm.length;
  return {
    'events/s': Math.round((batchSize / meanMs) * 1000),
    'ms a batch': Number(meanMs.toFixed(1)),
    'first batch, ms': Math.round(firstBatchMs),
    'peak MB': Math.round(peakMb),
    rows,
  };
}

function compare(name: string, folder: string) {
  const workload = workloads[name];
  if (!workload) throw new Error(`There is no workload '${name}'. Choose from ${Object.keys(workloads).join(', ')}.`);
  console.log(name);
  writeInput(folder, workload);
  const spark = flags['without-spark']
    ? undefined
    : measure(join(here, '../../spark/spark.sh'), [here, 'Bench', folder], workload.batchSize);
  const tidemark = measure(process.execPath, [join(here, 'tidemark.js'), folder], workload.batchSize);
  if (!spark) return console.table({ tidemark });
  const ratio = Object.fromEntries(
    Object.keys(spark).map((key) => [key, +(tidemark[key] / spark[key]).toPrecision(3)]),
  );
  console.table({ spark, tidemark, ratio });
  if (tidemark.rows !== spark.rows) throw new Error(`${name}: Tidemark's rows are not as many as Spark's.`);
}

for (const name of positionals.length > 0 ? positionals : Object.keys(workloads)) {
  const folder = mkdtempSync(join(tmpdir(), 'tidemark-bench-'));
  try {
    compare(name, folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
