// What a plan promises the runtime and the sinks, held against the engine on a quarter of the generated stateful queries.
import { expect, it } from 'vitest';
import { initialProgress } from '../../../shared/engine/progress.ts';
import { QueryRunner } from '../../../shared/engine/query-runner.ts';
import { planPipeline } from '../../../shared/planner/plan-pipeline.ts';
import { caseFiles } from '../../conformance/case-files.ts';
import { readCases } from '../../conformance/check-case.ts';
import { pipelineOf } from '../../conformance/check-query.ts';
import { show } from '../../conformance/compare.ts';

const planOf = (item) => planPipeline(pipelineOf(item)).queries.get('q')!;

const CASES = caseFiles()
  .filter((path) => path.includes('streams'))
  .flatMap(readCases)
  .filter(({ spark }, index) => index % 4 === 0 && !spark.refused && !spark.failed)
  .map((item) => ({ item, plan: planOf(item) }));

/** Restores before each step, with the plan for that step. Gives every row, after the id of its batch. */
function run({ sources, steps }, planAt, partition?) {
  let progress = initialProgress(planAt(0));
  let blocks: Uint8Array[] = [];
  return steps.flatMap((step, index) => {
    const runner = new QueryRunner(planAt(index), { random: () => 0, partition });
    runner.restore(progress, blocks);
    const inputs = Object.keys(sources).map((name) => {
      const messages = (step[name] ?? []).map((event) => ({
        id: `${event.id}`,
        body: JSON.stringify(event),
        sentAtMs: 2e12,
      }));
      return [name, { messages, frontierMs: Infinity, idle: false }];
    });
    const result = runner.step({ processingTimeMs: 2e12, sources: new Map(inputs) });
    progress = result.progress;
    blocks = [...(result.state.kind === 'snapshot' ? [] : blocks), ...result.state.blocks];
    return result.batches.flatMap(({ batchId, rows }) => rows.map((row) => [batchId, row]));
  });
}

const WHOLE = new Map(CASES.map(({ item, plan }) => [item, run(item, () => plan)]));
const sorted = (rows) => rows.map(show).sort();

it('partitions give the rows of the whole between them', () => {
  const splittable = CASES.filter(({ plan }) => plan.partitioning.possible);
  expect(splittable.length).toBeGreaterThan(CASES.length / 2);
  for (const { item, plan } of splittable) {
    const parts = [0, 1, 2].flatMap((index) => run(item, () => plan, { index, count: 3 }));
    expect(sorted(parts), item.name).toEqual(sorted(WHOLE.get(item)));
  }
});

it('a key that is called unique tells rows apart', () => {
  const keyed = CASES.filter(({ plan }) => plan.result.unique);
  expect(keyed.length).toBeGreaterThan(CASES.length / 4);
  for (const { item, plan } of keyed) {
    const keys = WHOLE.get(item).map(([batchId, row]) =>
      show([plan.outputMode === 'append' ? 0 : batchId, ...plan.result.key.map(({ index }) => row[index])]),
    );
    expect(new Set(keys).size, item.name).toBe(keys.length);
  }
});

it('a query goes on from its state after a filter and a column are added', () => {
  const fixed = CASES.filter(({ item }) => !/SELECT (?:l\.)?\*/.test(item.sql) && !item.ordered);
  expect(fixed.length).toBeGreaterThan(CASES.length / 2);
  for (const { item, plan } of fixed) {
    const sources = Object.entries(item.sources).map(([name, source]) => [
      name,
      { ...source, schema: { ...source.schema, note: 'string' } },
    ]);
    const sql = item.sql.replace(
      /(FROM|JOIN) e ([lr])\b|FROM e(?= GROUP| WHERE)/,
      (_, word = 'FROM', alias = 'e') => `${word} (SELECT * FROM e WHERE note IS NULL) ${alias}`,
    );
    const changed = planOf({ ...item, sql, sources: Object.fromEntries(sources) });
    expect(changed.fingerprint, item.name).toEqual(plan.fingerprint);
    expect(sorted(run(item, (step) => (step < 2 ? plan : changed))), item.name).toEqual(sorted(WHOLE.get(item)));
  }
});
