/** The rule of changelog mode, through restarts, steps that are cut short, and changes in the number of partitions. */
import { definePipeline } from 'tidemark';
import { beforeAll, expect, it } from 'vitest';
import { decodeOutput, encodeOutput } from '../../../shared/engine/output-codec.ts';
import { UNLIMITED } from '../../../shared/engine/step-budget.ts';
import { rowToUser } from '../../../shared/expressions/user-values.ts';
import { planPipeline } from '../../../shared/planner/plan-pipeline.ts';
import { identityText } from '../../../shared/query/identity.ts';
import { Random } from '../../conformance/generator/random.ts';
import { comparable, Oracle } from '../../oracle/duckdb.ts';
import { PartitionedRun } from '../engine/partitioned-run.ts';
import { SHAPES, VIEWS } from './shapes.ts';

const SCHEMA = { ts: 'timestamp', k: 'string', v: 'int', x: 'double' };
const random = new Random(Number(process.env.SEED ?? 1));
const BATCHES = random.times(5, (batch) =>
  random.times(9, () => ({
    ts: new Date((100 + 12 * batch + random.below(20)) * 1000),
    k: random.pick(['k0', 'k1', 'k2', 'k3', 'k4', null]),
    v: random.pick([-2, -1, 0, 1, 2, 3, 4, null]),
    x: random.below(40) / 10,
  })),
);

/** For each batch, a connection that has the events so far. */
let oracles: Oracle[];

beforeAll(async () => {
  oracles = await Promise.all(
    BATCHES.map(async (_, index) => {
      const oracle = await Oracle.open();
      await oracle.create('events', SCHEMA);
      await oracle.insert('events', BATCHES.slice(0, index + 1).flat());
      for (const [name, sql] of Object.entries(VIEWS)) await oracle.query(`CREATE TEMPORARY VIEW ${name} AS ${sql}`);
      return oracle;
    }),
  );
  return () => oracles.forEach((oracle) => oracle.close());
});

function planOf(sql: string) {
  const sources = { events: { schema: SCHEMA, watermark: { column: 'ts', delay: '10 seconds' } } };
  const views = Object.fromEntries(Object.entries(VIEWS).map(([name, view]) => [name, { sql: view }]));
  const queries = { q: { outputMode: 'changelog', sql } } as const;
  return planPipeline(definePipeline({ sources, views, queries })).queries.get('q')!;
}

/** Applies a step as a sink would, and checks that each change names the row that it replaces. */
function publish(table: Map<string, unknown>, result) {
  const placeOf = ({ key, tag, ordinal }) => identityText([key, tag, ordinal]);
  expect(result.setAside).toEqual([]);
  for (const { difference } of decodeOutput(encodeOutput(result)).batches) {
    for (const removed of difference!.removed) {
      expect(table.get(placeOf(removed))).toEqual(removed.row);
      table.delete(placeOf(removed));
    }
    for (const changed of difference!.changed) {
      expect(table.get(placeOf(changed))).toEqual(changed.previous);
      expect(changed.row).not.toEqual(changed.previous);
      table.set(placeOf(changed), changed.row);
    }
  }
}

it.each(SHAPES)('%s', async (sql, batchSql) => {
  const plan = planOf(sql);
  const run = new PartitionedRun(plan);
  const table = new Map();
  for (const [index, events] of BATCHES.entries()) {
    run.restart(plan, plan.partitioning.possible ? [1, 2, 2, 1, 3][index] : 1);
    const budget = run.checkpoints.length === 1 ? { ...UNLIMITED, work: 4 } : UNLIMITED;
    do run.step(events, false, budget).forEach((result) => publish(table, result));
    while (run.checkpoints[0].progress.cursor);
    const rows = [...table.values()].map(rowToUser(plan.result.columns)) as Record<string, unknown>[];
    expect(comparable(rows), `after batch ${index}`).toEqual(comparable(await oracles[index].query(batchSql)));
  }
});
