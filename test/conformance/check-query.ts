import { definePipeline } from '../../shared/index.ts';
import { openHarness, type TestBatch } from '../../shared/testing/test-pipeline.ts';
import type { QueryCase, RecordedBatch, ViewCase } from './case.ts';
import { rowsDifference } from './compare.ts';
import { probe } from './probe.ts';
import { processor } from './processor.ts';

function viewOf(view: ViewCase) {
  if (view.sql) return { sql: view.sql };
  return {
    stream({ [view.from]: input }) {
      if (view.probe) return probe(input, view.probe);
      if (view.processor) return processor(input, view.processor);
      if (view.dropDuplicates) return input.dropDuplicates(view.dropDuplicates);
      return input.dropDuplicatesWithinWatermark(view.dropDuplicatesWithinWatermark);
    },
  };
}

export function pipelineOf({ sources, tables = {}, views = {}, outputMode, sql }: QueryCase) {
  const declared = Object.fromEntries(Object.entries(views).map(([name, view]) => [name, viewOf(view)]));
  const queries = { q: { outputMode, sql, onError: 'stop' } };
  return definePipeline({ sources, tables, views: declared, queries });
}

const open = async (item: QueryCase, shareBytes = Infinity) => openHarness(pipelineOf(item), {}, shareBytes);

export async function expectError(work: Promise<unknown>, code: string, sparkReason: string): Promise<void> {
  const error = await work.then(
    () => new Error('no error'),
    (thrown) => thrown,
  );
  if (error.code !== code) throw new Error(`expected ${code} (Spark: ${sparkReason}), got: ${error.message}`);
}

function batchDifference(got: TestBatch, want: RecordedBatch, item: QueryCase): string | undefined {
  if (got.batchId !== want.batchId) return `its id is ${got.batchId}`;
  if (got.stateRows > want.stateRows) return `${got.stateRows} state rows, where Spark keeps ${want.stateRows}`;
  return rowsDifference(got.rows, want.rows, item);
}

/** The harness reads the clock as a step begins. Its `advanceTime` would run a trigger of its own. */
function at<Result>(timeMs: number | undefined, step: () => Result): Result {
  const { now } = Date;
  if (timeMs !== undefined) Date.now = () => timeMs;
  try {
    return step();
  } finally {
    Date.now = now;
  }
}

async function checkSteps(item: QueryCase, restarts: boolean, shareBytes: number): Promise<void> {
  const test = await open(item, shareBytes);
  for (const [index, input] of item.steps.entries()) {
    const step = () => at(item.clock?.[index], () => test.step(input));
    const recorded = item.spark.steps[index];
    if (!recorded) return expectError(step(), 'EVALUATION_FAILED', item.spark.failed!);
    const where = `step ${index}${restarts ? ', with restarts' : ''}`;
    const batches = await step();
    if (batches.length !== recorded.length) {
      throw new Error(`${where}: ${batches.length} batches, where Spark ran ${recorded.length}`);
    }
    for (const [position, want] of recorded.entries()) {
      const difference = batchDifference(batches[position]!, want, item);
      if (difference) throw new Error(`${where}, batch ${want.batchId}: ${difference}`);
    }
    if (restarts) await test.restart();
  }
}

/** Runs the case straight through, and with a restart after every step. Throws at the first difference from Spark. */
export async function checkQuery(item: QueryCase, shareBytes: number): Promise<void> {
  if (item.spark.refused) return expectError(open(item), 'INVALID_QUERY', item.spark.refused);
  await checkSteps(item, false, shareBytes);
  await checkSteps(item, true, shareBytes);
}
