// Sends the 3,000,000 flights of vega-datasets through `tidemark run`, checks the results, and gives time and memory.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { dataset, FLIGHTS_PIPELINE, PlainFlights, type Flight } from '../flights/plain.ts';

const COMMAND = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const REPORT_USAGE = `data:text/javascript,import { writeSync } from 'node:fs';
  process.on('exit', () => writeSync(3, JSON.stringify(process.resourceUsage())));`;

/** The last row group goes first, so that the run has to sort. */
async function writeFlights(path: string, plain: PlainFlights): Promise<number> {
  const file = await asyncBufferFromFile(dataset('flights-3m.parquet'));
  const metadata = await parquetMetadataAsync(file);
  let rowEnd = Number(metadata.num_rows);
  for (const group of metadata.row_groups.toReversed()) {
    const rowStart = rowEnd - Number(group.num_rows);
    const rows = await parquetReadObjects({ file, metadata, compressors, rowStart, rowEnd });
    const flights = rows.map((row) => ({ ...row, delay: Number(row.delay), distance: Number(row.distance) }) as Flight);
    for (const flight of flights) plain.add(flight);
    appendFileSync(path, flights.map((flight) => `${JSON.stringify(flight)}\n`).join(''));
    rowEnd = rowStart;
  }
  return Number(metadata.num_rows);
}

const folder = mkdtempSync(join(tmpdir(), 'tidemark-flights-'));
// Ctrl-C ends the run, which fails the check below, and the folder is then removed.
process.on('SIGINT', () => {});
try {
  const path = join(folder, 'flights.jsonl');
  const plain = new PlainFlights();
  console.error('Writing the flights as JSON Lines…');
  const events = await writeFlights(path, plain);

  const started = performance.now();
  const args = ['--import', REPORT_USAGE, COMMAND, 'run', FLIGHTS_PIPELINE, '--input', `flights=${path}`, '--json'];
  const run = spawnSync(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit', 'pipe'], encoding: 'utf8' });
  const seconds = (performance.now() - started) / 1000;
  assert.equal(run.status, 0, 'tidemark run failed.');
  const rows = run.stdout.trimEnd().split('\n');
  assert.deepEqual(rows, plain.lines());

  const usage = JSON.parse(run.output[3]!) as NodeJS.ResourceUsage;
  const cpuSeconds = (usage.userCPUTime + usage.systemCPUTime) / 1e6;
  console.log(
    `${events} flights, ${Math.round(statSync(path).size / 2 ** 20)} MB: all ${rows.length} rows equal a plain calculation`,
  );
  console.log(
    `time: ${seconds.toFixed(1)} s (${cpuSeconds.toFixed(1)} s of CPU), ${Math.round(events / seconds)} events a second`,
  );
  console.log(`peak memory: ${Math.round(usage.maxRSS / 1024)} MB, the local SQS and DynamoDB included`);
} finally {
  rmSync(folder, { recursive: true });
}
