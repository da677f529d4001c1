import { checkPipeline } from './check-pipeline.ts';
import { withCallersDirectory } from './pipeline-file.ts';
import type { Pipeline } from './pipeline.ts';

/** Declares a pipeline, and checks its settings. Its queries are checked when it is tested, run or deployed. */
export function definePipeline(definition: Pipeline): Pipeline {
  return withCallersDirectory(checkPipeline(definition), definePipeline);
}
