import { dirname, isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';
import { TidemarkError } from './errors.ts';
import type { Pipeline } from './pipeline.ts';

// Registered, because the pipeline file and the command that loads it may each have a copy of this package.
const DIRECTORY = Symbol.for('tidemark.directory');

/** An ES module that imports a CommonJS pipeline file is given `{ default: pipeline }`, though its types say otherwise. */
export function pipelineIn(imported: Pipeline, caller: string): Pipeline {
  const candidate = imported as (Partial<Pipeline> & { default?: Pipeline }) | null | undefined;
  if (candidate?.default !== undefined) return pipelineIn(candidate.default, caller);
  if (candidate?.sources !== undefined || candidate?.queries !== undefined) return imported;
  throw new TidemarkError(
    'INVALID_QUERY',
    `${caller} takes a pipeline, with 'sources' and 'queries': the default export of your pipeline file.`,
  );
}

/** The folder of the file that called `definePipeline`. A table's `file` is relative to it. */
export function directoryOf(pipeline: Pipeline): string | undefined {
  return (pipeline as { [DIRECTORY]?: string })[DIRECTORY];
}

/** Notes the folder of the code that called `callee`. The note survives `{ ...pipeline }`, and stays out of JSON. */
export function withCallersDirectory(pipeline: Pipeline, callee: (definition: never) => unknown): Pipeline {
  const readsFiles = Object.values(pipeline.tables ?? {}).some((table) => table.file !== undefined);
  const file = readsFiles && directoryOf(pipeline) === undefined ? callersFile(callee) : undefined;
  return file === undefined ? pipeline : Object.assign({ [DIRECTORY]: dirname(file) }, pipeline);
}

function callersFile(callee: (definition: never) => unknown): string | undefined {
  const original = Reflect.get(Error, 'prepareStackTrace');
  try {
    Error.prepareStackTrace = (_, callSites) => callSites[0]?.getFileName();
    const trace: { stack?: string | null } = {};
    Error.captureStackTrace(trace, callee);
    const file = trace.stack ?? '';
    if (file.startsWith('file:')) return fileURLToPath(file);
    return isAbsolute(file) ? file : undefined;
  } finally {
    Error.prepareStackTrace = original;
  }
}
