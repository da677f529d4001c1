import { expect, test } from 'vitest';
import { indexesTo } from '../../../shared/aws/concurrency.ts';
import type { Pipeline } from '../../../shared/query/pipeline.ts';
import { ABSENT } from '../../../shared/query/lookup.ts';
import { LookupCache } from '../../../shared/runtime/compute/lookup-cache.ts';
import { createCloud } from '../../simulation/aws/cloud.ts';
import { SimulatedLambda } from '../../simulation/aws/lambda.ts';
import { serviceError, World } from '../../simulation/aws/world.ts';
import { plainRowOf } from '../../simulation/checks/rows.ts';

test('a full cache drops its oldest answers', () => {
  const cache = new LookupCache(32 * 100_000);
  const ids = indexesTo(1000).map((index) => String(index).padStart(1000));
  for (const id of ids) cache.setAll([[id, ABSENT]], Infinity);
  const kept = ids.filter((id) => cache.get(id, 0));
  expect(kept).toEqual(ids.slice(-kept.length));
  expect(kept.length).toSatisfy((count: number) => count > 50 && count < 100);
});

test('a table that can give only 20 keys a second gets through a batch of 1,500, in smaller steps', async () => {
  const pipeline: Pipeline = {
    sources: { events: { schema: { id: 'string' } } },
    tables: { slow: { schema: { pk: 'string', sk: 'string' }, lookup: { table: 'slow', key: ['pk', 'sk'] } } },
    queries: {
      q: { outputMode: 'update', sql: "SELECT count(*) AS n FROM events LEFT ANTI JOIN slow ON pk = id AND sk = 'x'" },
    },
  };
  const cloud = createCloud(new World(1), pipeline.sources, 120_000);
  const { world, network, queues, results } = cloud;
  let freeAtMs = 0;
  network.dynamodb.createTable('slow', 'expires').billRead = () => {
    if (freeAtMs > world.nowMs + 1000) throw serviceError('ThrottlingException', 'Rate exceeded.');
    freeAtMs = Math.max(freeAtMs, world.nowMs) + 50;
  };
  queues.events!.send(JSON.stringify(indexesTo(1500).map((id) => ({ id }))));
  const lambda = new SimulatedLambda(cloud, {});
  lambda.deploy(pipeline);
  for (let minute = 0; minute < 6; minute++) {
    lambda.trigger();
    await world.scheduler.run(world.nowMs + 60_000);
  }
  expect(results.scan().map(({ item }) => plainRowOf(item))).toEqual([{ n: 1500 }]);
});
