import type { ClientTypes, Definition, Schemas } from './builder/typing/definition.ts';
import { checkPipeline } from './check-pipeline.ts';
import { withCallersDirectory } from './pipeline-file.ts';
import type { Pipeline } from './pipeline.ts';

/** Declares a pipeline, and checks its settings. Its queries are checked when it is tested, run or deployed. */
export function definePipeline<
  const Sources extends Schemas,
  const Times = {},
  const Tables extends Schemas = {},
  const Signatures extends Readonly<Record<string, readonly string[]>> = {},
  ViewName extends string = never,
  Views = {},
  Results = {},
>(
  definition: Definition<Sources, Times, Tables, Signatures, ViewName, Views, Results>,
): Pipeline & ClientTypes<Sources, Tables, Views, Results> {
  return withCallersDirectory(checkPipeline(definition), definePipeline);
}
