import { openSync, rmSync, writeFileSync } from 'node:fs';
import type { Command } from 'commander';
import { loadPipeline } from '../../shared/files/load-pipeline.ts';
import { messageOf, TidemarkError } from '../../shared/query/errors.ts';
import { wholeNumber } from '../arguments.ts';
import { requirePipelineFile } from '../deployed/project.ts';
import { EXIT_CODES } from '../exit.ts';
import { addFileFlags } from '../file-flags.ts';
import { printError, printNotice } from '../output/notices.ts';
import { DEFAULT_TABLE_ROWS, type Write } from '../run/print-results.ts';
import { runFiles, type RunOptions } from '../run/run-files.ts';
import { Tally, type Entry } from '../run/tally.ts';

export function define(command: Command): void {
  command
    .description(
      'Sends files through a pipeline on local SQS and DynamoDB, closes all windows, and prints the results table.',
    )
    .argument('[pipeline]', 'pipeline.ts or pipeline.json (default: the one here)')
    .requiredOption(
      '-i, --input <source=file>',
      'a CSV, JSON, JSON Lines or Parquet file, a folder, a glob, or - for standard input; may be repeated',
      (input, earlier?: string[]) => [...(earlier ?? []), input],
    )
    .option('--json', 'print each row as a line of JSON')
    .option('--as-is', "keep the files' order, to show what would be late")
    .option('--batch-size <events>', '(default: 10000 to 50000, or less with --as-is)', wholeNumber)
    .option('--limit <rows>', `for each query (default: ${DEFAULT_TABLE_ROWS}, or all with --json)`, wholeNumber)
    .option('--set-aside <file>', 'write each late or rejected event to a new file, as JSON Lines');
  addFileFlags(command)
    .addHelpText('after', '\nExample:\n  tidemark run pipeline.ts --input sales=sales.csv')
    // The pipeline's own code may leave a timer or a connection open.
    .action((file?: string) => run(file, command.opts()).finally(() => setTimeout(() => process.exit(), 100).unref()));
}

async function run(file: string | undefined, options: RunOptions & { setAside?: string }): Promise<void> {
  const write = reserveStandardOutput();
  const pipeline = await loadPipeline(requirePipelineFile(file));
  const { setAside } = options;
  const tally = new Tally(setAside === undefined ? () => {} : entryWriter(setAside));
  const failures = await runFiles(pipeline, options, tally, write).catch((error: unknown) => {
    // The file must be new, so it would stand in the way of the next try.
    if (setAside !== undefined) rmSync(setAside, { force: true });
    throw error;
  });

  printNotice(tally.summary());
  for (const [query, { message }] of failures) {
    printError(`The query '${query}' stopped, so its results are incomplete.\n${message}`);
  }
  if (failures.size > 0) process.exitCode = EXIT_CODES.unhealthy;
  else if (tally.events > 0 && tally.rejected === tally.events) {
    throw new TidemarkError('INVALID_INPUT', 'Every event was rejected.');
  }
}

/** From here on, whatever the pipeline's own code prints goes to standard error. */
function reserveStandardOutput(): Write {
  const write = process.stdout.write.bind(process.stdout);
  process.stdout.write = process.stderr.write.bind(process.stderr);
  return (text) => new Promise((resolve) => write(text, () => resolve()));
}

function entryWriter(path: string): (entry: Entry) => void {
  try {
    const file = openSync(path, 'wx');
    return (entry) => writeFileSync(file, `${JSON.stringify(entry)}\n`);
  } catch (error) {
    throw new TidemarkError('INVALID_INPUT', `Cannot make the file for --set-aside. ${messageOf(error)}`);
  }
}
