import { loadPipeline } from '../../shared/files/load-pipeline.ts';
import { planPipeline } from '../../shared/planner/plan-pipeline.ts';
import type { PipelinePlan } from '../../shared/query/pipeline-plan.ts';
import type { Pipeline } from '../../shared/query/pipeline.ts';
import { withOutputReserved } from '../output/print.ts';

export function loadAndPlan(file: string): Promise<{ pipeline: Pipeline; plan: PipelinePlan }> {
  return withOutputReserved(async () => {
    const pipeline = await loadPipeline(file);
    return { pipeline, plan: planPipeline(pipeline) };
  });
}
