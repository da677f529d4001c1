import type { Command } from 'commander';
import type { Pipeline } from '../../shared/query/pipeline.ts';
import { checkChanges, type Change } from '../../shared/runtime/operations/index.ts';
import { addStackOptions, findDeployed, type StackOptions } from '../deployed/find.ts';
import { loadAndPlan } from '../deployed/planned.ts';
import { requirePipelineFile } from '../deployed/project.ts';
import { NoSuchStack } from '../deployed/stack-outputs.ts';
import { EXIT_CODES } from '../exit.ts';
import { printJson, printLines } from '../output/print.ts';
import { counted } from '../output/text.ts';

interface CheckOptions extends StackOptions {
  readonly offline?: boolean;
  readonly json?: boolean;
}

export function define(command: Command): void {
  command
    .argument('[pipeline]', 'the pipeline file (default: the one that `cdk deploy` takes from this folder)')
    .option('--offline', 'check only the file, and compare it with nothing')
    .option('--json', 'print the verdicts as JSON');
  addStackOptions(command).action(check);
}

async function check(file: string | undefined, options: CheckOptions): Promise<void> {
  const { pipeline, plan } = await loadAndPlan(requirePipelineFile(file));
  const changes = options.offline ? undefined : await changesIn(pipeline, { ...options, pipeline: file });
  const refused = changes?.filter(({ verdict }) => verdict === 'incompatible') ?? [];
  if (refused.length > 0) process.exitCode = EXIT_CODES.incompatible;

  if (options.json)
    return printJson({ safe: refused.length === 0, compared: changes !== undefined, queries: changes ?? [] });
  if (changes === undefined) return printLines([`The pipeline is valid: ${[...plan.queries.keys()].join(', ')}.`]);
  const verdict =
    refused.length === 0 ? 'Safe to deploy.' : `Do not deploy: ${counted(refused.length, 'change')} would stall.`;
  return printLines([...changes.flatMap(describe), '', verdict]);
}

/** Undefined before the first deploy. A stack that was asked for by name must exist, since the name may be misspelt. */
async function changesIn(pipeline: Pipeline, options: StackOptions): Promise<readonly Change[] | undefined> {
  try {
    return await checkChanges(await findDeployed(options), pipeline);
  } catch (error) {
    if (!(error instanceof NoSuchStack) || options.stack !== undefined) throw error;
    console.error(`There is no stack '${error.stackName}' in ${error.region} to compare with.`);
    return undefined;
  }
}

function describe({ query, verdict, explanation, was, now }: Change): string[] {
  return [
    `${query}: ${verdict}`,
    `  ${explanation}`,
    ...was.map((line) => `  was: ${line}`),
    ...now.map((line) => `  now: ${line}`),
  ];
}
