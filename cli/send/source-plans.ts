import { TidemarkError } from '../../shared/query/errors.ts';
import type { PipelinePlan, SourcePlan } from '../../shared/query/pipeline-plan.ts';
import type { Deployment } from '../../shared/runtime/deployment.ts';
import { loadAndPlan } from '../deployed/planned.ts';
import { findProject } from '../deployed/project.ts';
import { printWarning } from '../output/notices.ts';

const NO_FILE = 'There is no pipeline file here with the deployed sources';
const NO_SCHEMA = `${NO_FILE}, so the events go unsorted, and cells as they are written. Name it with --pipeline.`;
const NEEDS_SCHEMA = `${NO_FILE}, so the events cannot be checked or put in order. Name it with --pipeline.`;

/** The deployed sources. Only the pipeline file knows which of their columns hold numbers and times. */
export async function planOfSources(
  { queues }: Deployment,
  given: string | undefined,
  needsSchema = false,
): Promise<PipelinePlan> {
  const { pipelineFile } = findProject(given);
  const local = pipelineFile === undefined ? undefined : (await loadAndPlan(pipelineFile)).plan;
  const names = Object.keys(queues);
  const matches = local !== undefined && names.every((name) => local.sources.has(name));
  if (matches) return { ...local, sources: new Map(names.map((name) => [name, local.sources.get(name)!])) };

  if (needsSchema) throw new TidemarkError('INVALID_INPUT', NEEDS_SCHEMA);
  printWarning(NO_SCHEMA);
  return { sources: new Map(names.map((name) => [name, withoutSchema(name)])), queries: new Map() };
}

function withoutSchema(name: string): SourcePlan {
  return { name, fields: [], timeZone: 'UTC', fromMessage: new Map(), maxFutureSkewMs: Infinity };
}
