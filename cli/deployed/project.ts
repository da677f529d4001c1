import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { stackNameFor } from '../../shared/files/stack-name.ts';
import { messageOf, TidemarkError } from '../../shared/query/errors.ts';

/** What `cdk deploy` would deploy from here, and where to. */
export interface Project {
  readonly pipelineFile?: string;
  readonly stack?: string;
}

/** Reads the nearest cdk.json as the CDK app does. `pipelineFile` stands for `-c pipeline=FILE`. */
export function findProject(pipelineFile?: string): Project {
  const root = nearestWith('cdk.json', process.cwd());
  const context = root === undefined ? {} : contextIn(join(root, 'cdk.json'));
  const file = pipelineFile ?? defaultPipelineFile(root ?? process.cwd(), context.pipeline);
  return { pipelineFile: file, stack: context.stack ?? (file === undefined ? undefined : stackNameFor(file)) };
}

export function requirePipelineFile(given: string | undefined): string {
  const { pipelineFile } = findProject(given);
  if (pipelineFile !== undefined) return pipelineFile;
  throw new TidemarkError('INVALID_INPUT', 'There is no pipeline.ts or pipeline.json here. Name the pipeline file.');
}

export function readJsonFile(path: string): unknown {
  try {
    return JSON.parse(readFileSync(path, 'utf8').replace(/^\uFEFF/, ''));
  } catch (error) {
    throw new TidemarkError('INVALID_INPUT', `Cannot read ${path} as JSON: ${messageOf(error)}`);
  }
}

function defaultPipelineFile(root: string, configured: string | undefined): string | undefined {
  if (configured !== undefined) return resolve(root, configured);
  return ['pipeline.ts', 'pipeline.json'].map((name) => join(root, name)).find((path) => existsSync(path));
}

function contextIn(path: string): { pipeline?: string; stack?: string } {
  return (readJsonFile(path) as { context?: object } | null)?.context ?? {};
}

function nearestWith(name: string, directory: string): string | undefined {
  if (existsSync(join(directory, name))) return directory;
  return dirname(directory) === directory ? undefined : nearestWith(name, dirname(directory));
}
