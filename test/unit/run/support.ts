import { spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { runFiles, type RunOptions } from '../../../cli/run/run-files.ts';
import { Tally, type Entry } from '../../../cli/run/tally.ts';
import type { Pipeline } from '../../../shared/query/pipeline.ts';
import { folderWith, type Content } from '../files/support.ts';

const MAIN = fileURLToPath(new URL('../../../cli/main.ts', import.meta.url));
const TSX = pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href;

/** The command, in a process of its own. `status` is its exit code, or the signal that ended it. */
export function tidemark(args: string[], options: Pick<SpawnOptions, 'cwd' | 'env'> = {}) {
  const child = spawn(process.execPath, ['--import', TSX, MAIN, ...args], options);
  const ended = Promise.all([once(child, 'exit'), text(child.stdout), text(child.stderr)]).then(
    ([[code, signal], stdout, stderr]) => ({ status: code ?? signal, stdout, stderr }),
  );
  return { child, ended };
}

/** Runs in this process. A file is for the source that its name starts with. */
export async function run(pipeline: Pipeline, files: Record<string, Content>, options: Partial<RunOptions> = {}) {
  const folder = folderWith(files);
  const input = Object.keys(files).map((name) => `${name.split('.')[0]}=${join(folder, name)}`);
  const entries: Entry[] = [];
  const tally = new Tally((entry) => entries.push(entry));
  let output = '';
  const failures = await runFiles(
    pipeline,
    { input, json: true, ...options },
    tally,
    async (more) => void (output += more),
  );
  const rows = () =>
    output
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line).row);
  return { output, rows, entries, failures, summary: tally.summary().replaceAll(folder, '') };
}
