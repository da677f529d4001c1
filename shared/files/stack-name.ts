import { existsSync, readFileSync } from 'node:fs';
import { basename, join, parse, resolve } from 'node:path';

const MAX_STACK_NAME_LENGTH = 128;

/**
 * The stack that a pipeline file deploys to, unless another is named: `sales.ts` and `sales/pipeline.ts` both give
 * `tidemark-sales`. At the top of a project, the package's name counts, since each clone may name its folder otherwise.
 */
export function stackNameFor(pipelineFile: string): string {
  const { dir, name } = parse(resolve(pipelineFile));
  const subject = name === 'pipeline' ? (packageNameIn(dir) ?? basename(dir)) : name;
  const words = subject.match(/[A-Za-z0-9]+/g) ?? [];
  return ['tidemark', ...words].join('-').slice(0, MAX_STACK_NAME_LENGTH);
}

function packageNameIn(directory: string): string | undefined {
  const path = join(directory, 'package.json');
  return existsSync(path) ? (JSON.parse(readFileSync(path, 'utf8')) as { name?: string }).name : undefined;
}
