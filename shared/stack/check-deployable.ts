// What no stack can be made of. Synthesis, `tidemark check` and the test harness all ask here, so that they agree.
import { decodeTable } from '../decoding/table.ts';
import { standInItems } from '../engine/stand-in-tables.ts';
import { invalidQuery } from '../query/errors.ts';
import { isLookupTable } from '../query/lookup.ts';
import type { PipelinePlan } from '../query/pipeline-plan.ts';
import type { Pipeline } from '../query/pipeline.ts';
import { describe } from '../query/settings.ts';
import { checkEnvironmentSize, checkVariableName } from './environment.ts';
import { manifestOf, variablesOf } from './manifest.ts';

const MAX_SCHEDULE_MINUTES = 24 * 60;
const QUEUE_URL = /^https?:\/\/[^/]+\/\d{12}\/(?:[\w-]{1,80}|[\w-]{1,75}\.fifo)$/;

/** `pipeline` has passed `checkPipeline`, and its tables are loaded. The stack is taken to make every queue. */
export function checkDeployable(pipeline: Pipeline, plan: PipelinePlan): void {
  checkBundlable(pipeline, plan);
  checkEnvironmentSize(manifestOf(pipeline));
}

/** The part that does not depend on the construct's props. Synthesis sizes the environment with the real queues. */
export function checkBundlable(pipeline: Pipeline, { queries }: PipelinePlan): void {
  const manifest = manifestOf(pipeline);
  if (manifest.scheduleMinutes > MAX_SCHEDULE_MINUTES) {
    throw invalidQuery(`The pipeline's trigger is over one day: ${describe(pipeline.trigger)}.`);
  }
  // The CDK leaves `Default` out of a logical id, so that queue's policy would get the id of the other queue.
  if (['Default', 'Policy'].every((name) => Object.hasOwn(pipeline.sources, name))) {
    throw invalidQuery("The sources 'Default' and 'Policy' would share an id in the stack. Rename the newer one.");
  }
  manifest.sinkUrls.forEach(checkQueueUrl);
  for (const name of [...manifest.sinkVariables, ...manifest.topicVariables]) checkVariableName(name, "A sink's env");
  for (const name of manifest.lookupVariables) checkVariableName(name, "A look-up's env");
  const shared = variablesOf(manifest).find((name, index, all) => all.indexOf(name) < index);
  if (shared) throw invalidQuery(`The env '${shared}' can name only one queue, topic or table. Rename one use of it.`);
  // A row that does not fit its table would stall the deployed query.
  for (const table of new Set([...queries.values()].flatMap(({ tables }) => tables))) {
    if (isLookupTable(table)) standInItems(table, table.rows);
    else decodeTable(table, table.fields);
  }
}

function checkQueueUrl(url: string): void {
  if (QUEUE_URL.test(url) && URL.canParse(url)) return;
  throw invalidQuery(`The sink ${url} is no queue URL like https://sqs.REGION.amazonaws.com/ACCOUNT/NAME.`);
}
