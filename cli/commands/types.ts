import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, parse } from 'node:path';
import type { Command } from 'commander';
import { TidemarkError } from '../../shared/query/errors.ts';
import { loadAndPlan } from '../deployed/planned.ts';
import { requirePipelineFile } from '../deployed/project.ts';
import { printJson, printLines } from '../output/print.ts';
import { HEADER, typesFileOf } from '../types/types-file.ts';

interface Options {
  readonly output?: string;
  readonly check?: boolean;
  readonly json?: boolean;
}

export function define(command: Command): void {
  command
    .argument('[pipeline]', 'the pipeline file (default: the one that `cdk deploy` takes from this folder)')
    .option('--output <file>', 'the file to write (default: pipeline.types.ts for pipeline.ts, beside it)')
    .option('--check', 'write nothing, and fail if the file is out of date')
    .option('--json', 'print a line of JSON')
    .action(writeTypes);
}

async function writeTypes(given: string | undefined, { output, check, json }: Options): Promise<void> {
  const pipelineFile = requirePipelineFile(given);
  const { pipeline, plan } = await loadAndPlan(pipelineFile);
  const file = output ?? join(dirname(pipelineFile), `${parse(pipelineFile).name}.types.ts`);
  const wanted = typesFileOf(pipeline, plan);
  const found = statSync(file, { throwIfNoEntry: false });
  if (found?.isDirectory()) throw invalid(`${file} is a folder. Name a file with --output.`);
  // Git may have given the file Windows line ends.
  const present = found ? readFileSync(file, 'utf8').replaceAll('\r\n', '\n') : '';
  const written = present !== wanted;

  if (present !== '' && !present.startsWith(HEADER)) {
    throw invalid(`${file} was not written by this command, so it is left alone. Name another file with --output.`);
  }
  if (written && check) throw invalid(`${file} does not match the pipeline. Run \`tidemark types\`.`);
  if (written) {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, wanted);
  }
  await (json ? printJson({ file, written }) : printLines([written ? `Wrote ${file}.` : `${file} is up to date.`]));
}

function invalid(message: string): TidemarkError {
  return new TidemarkError('INVALID_INPUT', message);
}
