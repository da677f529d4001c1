// A short trigger with its listener, on the default settings.
import { expect, test } from 'vitest';
import { readStatus } from '../../shared/operations/index.ts';
import type { Pipeline } from '../../shared/query/pipeline.ts';
import { billOf, SECONDS_PER_MONTH, totalOf } from '../benchmarks/aws/prices.ts';
import { createCloud } from './aws/cloud.ts';
import type { Instance } from './aws/instance.ts';
import { SimulatedLambda } from './aws/lambda.ts';
import { serviceError, World } from './aws/world.ts';
import { DelayProbe, probedPipeline } from './delay-probe.ts';

const MINUTE_MS = 60_000;

function deploy(sources: Parameters<typeof probedPipeline>[0], settings: Partial<Pipeline> = {}) {
  const world = new World(1);
  const pipeline = probedPipeline(sources, { trigger: '1 second', ...settings });
  const cloud = createCloud(world, pipeline.sources, 2 * MINUTE_MS, () => world.random.between(4, 20));
  const errors: Error[] = [];
  const lambda = new SimulatedLambda(cloud, { onError: (error) => errors.push(error) });
  const probe = new DelayProbe(cloud);
  const listeners: Instance[] = [];
  const every = (gapMs: number, times: number, action: () => unknown, firstMs = 5000) => {
    for (let index = 0; index < times; index++) world.scheduler.after(firstMs + index * gapMs, action);
  };
  lambda.deploy(pipeline);
  every(MINUTE_MS, 10, () => lambda.trigger(), 0);
  every(MINUTE_MS, 10, () => listeners.push(...lambda.listen()), 2000);
  return {
    world,
    cloud,
    probe,
    listeners,
    errors,
    every,
    run: (ms: number) => world.scheduler.run(world.nowMs + ms),
    status: () =>
      world.scheduler.finish(readStatus({ ...cloud, deployment: { ...cloud.deployment, hasListener: true } })),
    expectPrompt(windows: number) {
      expect([probe.pending, probe.closeDelaysMs.length, errors]).toEqual([0, windows, []]);
      expect(Math.max(...probe.resultDelaysMs)).toBeLessThan(3000);
      expect(Math.max(...probe.closeDelaysMs)).toBeLessThan(10_000);
    },
    async dollarsPerMonth(forMs: number) {
      const before = world.usage.copy();
      await this.run(forMs);
      return (totalOf(billOf(world.usage.since(before), 1024)) / (forMs / 1000)) * SECONDS_PER_MONTH;
    },
  };
}

test('a trickle gets its results and closes its windows in seconds for $15 a month, and silence costs $7', async () => {
  const pipeline = deploy({ a: {} });
  pipeline.every(17_000, 11, () => pipeline.probe.send('a'));
  await pipeline.run(10_000);
  expect(await pipeline.dollarsPerMonth(3 * MINUTE_MS)).toSatisfy((dollars) => dollars > 7 && dollars < 15);
  expect(await pipeline.dollarsPerMonth(3 * MINUTE_MS)).toSatisfy((dollars) => dollars > 4 && dollars < 7);
  pipeline.expectPrompt(10);
});

test.each([900, 2100])('an event every %d ms holds up neither windows nor a quiet FIFO source', async (gapMs) => {
  const pipeline = deploy({ a: {}, b: { fifo: true } });
  pipeline.every(gapMs, Math.ceil(45_000 / gapMs), () => pipeline.probe.send('a'));
  pipeline.every(7300, 7, () => pipeline.probe.send('b'));
  await pipeline.run(65_000);
  pipeline.expectPrompt(8);
});

test.each([{ invocationPerQuery: true }, { drainers: 2 }])(
  'a pipeline that is scaled out with %o is as quick',
  async (scale) => {
    const pipeline = deploy({ a: {} }, { scale });
    pipeline.every(17_000, 4, () => pipeline.probe.send('a'));
    await pipeline.run(70_000);
    pipeline.expectPrompt(3);
  },
);

test('a drainer that gets none of the messages still finds its frontier', async () => {
  const pipeline = deploy({ a: {} }, { scale: { drainers: 2 } });
  pipeline.every(2300, 20, () => pipeline.probe.send('a'));
  await pipeline.run(62_000);
  pipeline.expectPrompt(4);
});

test('a row that a worker holds back is due without waiting for the schedule', async () => {
  const held = { outputMode: 'update', sql: 'SELECT count(*) AS n FROM a', emit: { every: '5 seconds' } } as const;
  const pipeline = deploy({ a: {} }, { scale: { invocationPerQuery: true }, queries: { count_a: held } });
  pipeline.every(0, 1, () => pipeline.probe.send('a'));
  pipeline.every(0, 1, () => pipeline.probe.send('a'), 7000);
  await pipeline.run(16_000);
  expect(pipeline.probe.pending).toBe(0);
});

test('a slow sink does not keep the other queries from new events', async () => {
  const foreachBatch = () => new Promise<void>((resolve) => pipeline.world.scheduler.after(40_000, resolve));
  const pipeline = deploy({ a: {} }, { queries: { slow: { sql: 'SELECT ts FROM a', sink: { foreachBatch } } } });
  pipeline.every(0, 1, () => pipeline.probe.send('a'));
  pipeline.every(0, 1, () => pipeline.probe.send('a'), 25_000);
  await pipeline.run(40_000);
  pipeline.expectPrompt(1);
});

test('the clock closes the window of a silent source as quickly as an event would', async () => {
  const pipeline = deploy({ a: { idleTimeout: '2 seconds' } });
  pipeline.every(0, 1, () => pipeline.probe.send('a'));
  await pipeline.run(30_000);
  pipeline.expectPrompt(1);
});

test('a longer interval gathers the events that follow a batch', async () => {
  const pipeline = deploy({ a: {} }, { trigger: '20 seconds' });
  pipeline.every(1000, 3, () => pipeline.probe.send('a'));
  await pipeline.run(30_000);
  expect(pipeline.probe.resultDelaysMs.map((ms) => Math.floor(ms / 1000))).toEqual([0, 19, 18]);
});

test.each(['crash', 'freeze'] as const)("after a listener's %s, the next one takes over", async (fault) => {
  const pipeline = deploy({ a: {} });
  pipeline.every(0, 1, () => pipeline.listeners[0]![fault](90_000), 4000);
  pipeline.every(30_000, 4, () => pipeline.probe.send('a'), 10_000);
  await pipeline.run(2 * MINUTE_MS);
  expect(pipeline.probe.resultDelaysMs.map((ms) => ms < 3000)).toEqual([false, false, true, true]);
  expect((await pipeline.status()).queries).toMatchObject(Array(2).fill({ inputRows: 4, late: 0 }));
});

test('each listener stops once the next has begun', async () => {
  const pipeline = deploy({ a: {} });
  await pipeline.run(2 * MINUTE_MS + 7000);
  expect(pipeline.listeners.map(({ isAlive }) => isAlive)).toEqual([false, false, true]);
  expect(pipeline.world.nowMs - (await pipeline.status()).lastListenerMs!).toBeLessThan(5000);
});

test('a queue with a redrive policy is counted and never peeked at, since each receive brings the dead letter nearer', async () => {
  const pipeline = deploy({ a: {} });
  const { sqs } = pipeline.cloud.network;
  const [attributesOf, receive] = [sqs.getQueueAttributes.bind(sqs), sqs.receiveMessage.bind(sqs)];
  const receivers = new Set<string>();
  sqs.getQueueAttributes = (input) => ({ Attributes: { ...attributesOf(input).Attributes, RedrivePolicy: '{}' } });
  sqs.receiveMessage = (...args) => {
    receivers.add(pipeline.cloud.network.serving!.instance.name);
    receive(...args);
  };
  pipeline.every(17_000, 3, () => pipeline.probe.send('a'));
  await pipeline.run(55_000);
  expect(receivers).not.toContain('listener');
  pipeline.expectPrompt(2);
});

test('a listener that cannot reach a queue fails, and the schedule still takes the events', async () => {
  const pipeline = deploy({ a: {} });
  const { network } = pipeline.cloud;
  const receive = network.sqs.receiveMessage.bind(network.sqs);
  network.sqs.receiveMessage = (...args) => {
    if (network.serving!.instance.name === 'listener') throw serviceError('AccessDenied', 'No.');
    receive(...args);
  };
  pipeline.every(0, 1, () => pipeline.probe.send('a'));
  await pipeline.run(70_000);
  expect([pipeline.errors.map(({ name }) => name), pipeline.probe.pending]).toEqual([['AccessDenied'], 0]);
});
