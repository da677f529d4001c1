// Replays and backfills, with the default settings and without faults.
import { count, type DataFrame, expr, window } from 'tidemark';
import { expect, test } from 'vitest';
import {
  type Access,
  type BackfillOptions,
  followBackfill,
  readStatus,
  startBackfill,
} from '../../shared/operations/index.ts';
import type { QueryDefinition } from '../../shared/query/pipeline.ts';
import { type Cloud, createCloud } from './aws/cloud.ts';
import { SimulatedLambda } from './aws/lambda.ts';
import { START_MS, World } from './aws/world.ts';
import { plainRowOf } from './checks/rows.ts';

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
const SOURCE = { schema: { ts: 'timestamp' }, watermark: { column: 'ts', delay: '1 minute' } };
/** Times are minutes since the start. */
const MINUTE = `cast((unix_millis(ts) - ${START_MS}) / 60000 AS int)`;
const WINDOWS = { sql: `SELECT min(${MINUTE}) AS first, count(*) AS n FROM events GROUP BY window(ts, '10 minutes')` };
const textAt = (minute: number) => JSON.stringify({ ts: new Date(START_MS + minute * MINUTE_MS) });

/** Only the calls that `grantOperate` allows. */
function asOperator({ deployment, services }: Cloud): Access {
  const { dynamodb, s3 } = services;
  const expiring = <Input extends { Key?: string }>(input: Input) => {
    expect(input.Key).toMatch(/^expiring\//);
    return input;
  };
  const allowed = {
    dynamodb: {
      getItem: dynamodb.getItem.bind(dynamodb),
      query: dynamodb.query.bind(dynamodb),
      putItem: dynamodb.putItem.bind(dynamodb),
    },
    s3: {
      getObject: (input: never) => s3.getObject(expiring(input)),
      putObject: (input: never) => s3.putObject(expiring(input)),
    },
  };
  return { deployment, services: { ...services, ...allowed } as never };
}

function pipelineOf(query: QueryDefinition) {
  const world = new World(1);
  const sources = { events: query.sql ? SOURCE : { schema: SOURCE.schema } };
  const cloud = createCloud(world, sources, 2 * MINUTE_MS);
  const lambda = new SimulatedLambda(cloud);
  const operator = asOperator(cloud);
  const alerts: unknown[] = [];
  const receiver = { isDown: false };
  const process = ({ first }: { first?: unknown }) => {
    if (receiver.isDown) throw new Error('The receiver is down.');
    alerts.push(first);
  };
  const deploy = (changes = {}) =>
    lambda.deploy({ sources, queries: { q: { ...query, sink: ['dynamodb', { foreach: { process } }], ...changes } } });
  async function trigger(waitMs = MINUTE_MS) {
    await world.scheduler.run(world.nowMs + waitMs);
    const round = lambda.trigger();
    await world.scheduler.run(Infinity, () => round.running === 0);
  }
  const send = (minute: number) => cloud.queues.events!.send(textAt(minute));
  function begin(minutes: number[], options: BackfillOptions = {}, timeOf = (at: number) => START_MS + at * MINUTE_MS) {
    const events = minutes.map((at) => ({ source: 'events', text: textAt(at), timeMs: timeOf(at) }));
    const history = { sources: ['events'], files: [{ name: 'file', digest: minutes.join() }], events };
    return startBackfill(operator, history, { eventsPerPart: 2, ...options });
  }
  const start = async (...args: Parameters<typeof begin>) => (await world.scheduler.finish(begin(...args))).number;
  const progressOf = async (number: number) => (await world.scheduler.finish(followBackfill(operator, number)()))[0]!;
  async function finish(number: number) {
    for (let triggers = 0; (await progressOf(number)).stage !== 'done'; triggers++) {
      expect(triggers).toBeLessThan(6);
      await trigger();
    }
  }
  deploy();
  return {
    alerts,
    receiver,
    deploy,
    trigger,
    send,
    start,
    startAtOnce: (files: number[][]) => world.scheduler.finish(Promise.allSettled(files.map((each) => begin(each)))),
    progressOf,
    finish,
    backfill: async (minutes: number[], options?: BackfillOptions) => finish(await start(minutes, options)),
    /** Sends each at its own time, or at once if that has passed. */
    async live(...minutes: number[]) {
      for (const minute of minutes) {
        await world.scheduler.run(Math.max(world.nowMs, START_MS + minute * MINUTE_MS));
        send(minute);
        await trigger(1000);
      }
    },
    rows: () =>
      Object.fromEntries(cloud.results.scan().map(({ item }) => [plainRowOf(item).first, plainRowOf(item).n])),
    late: async () => (await world.scheduler.finish(readStatus(cloud))).queries[0]!.late,
  };
}

test.each([
  ['a column', WINDOWS],
  [
    'user code',
    {
      stream: ({ events }: Record<string, DataFrame<{ ts: 'timestamp' }>>) =>
        events!
          .filter(() => true)
          .withWatermark('ts', '1 minute')
          .groupBy(window('ts', '10 minutes'))
          .agg(expr(`min(${MINUTE})`).as('first'), count().as('n')),
    },
  ],
])('a replay counts the events that were late, where their time comes from %s', async (_, query) => {
  const pipeline = pipelineOf(query as QueryDefinition);
  await pipeline.live(1, 12, 25, 2, 35, -100);
  expect([pipeline.rows(), await pipeline.late()]).toEqual([{ 1: 1, 12: 1, 25: 1 }, 2]);

  pipeline.deploy({ version: 2 });
  await pipeline.trigger();
  expect([pipeline.rows(), await pipeline.late()]).toEqual([{ '-100': 1, 1: 2, 12: 1, 25: 1 }, 0]);
});

test.each([1, 3])('in %d partitions, a backfill repeats no alert and loses none', async (partitions) => {
  const pipeline = pipelineOf({ ...WINDOWS, partitions });
  await pipeline.live(1, 12, 25);
  await pipeline.trigger(20 * MINUTE_MS);
  expect(pipeline.alerts).toEqual([1, 12]);

  // The history closes the window that is open, and live events come while the query is recomputed.
  const number = await pipeline.start([-30, -29, -5, 3, 26, 41]);
  pipeline.send(27);
  await pipeline.trigger();
  pipeline.send(46);
  await pipeline.finish(number);
  expect(pipeline.rows()).toEqual({ '-30': 2, '-5': 1, 1: 2, 12: 1, 25: 3 });
  expect(await pipeline.progressOf(number)).toMatchObject({ withheld: 4 });
  await pipeline.live(55);
  await pipeline.trigger();
  expect([pipeline.alerts, pipeline.rows()[41], await pipeline.late()]).toEqual([[1, 12, 25, 41], 2, 0]);
});

test('a new pipeline gets no alert from its history unless it asks, and later replays keep the history', async () => {
  const pipeline = pipelineOf(WINDOWS);
  await pipeline.trigger();
  await pipeline.backfill([-60, -50, -40]);
  expect([pipeline.rows(), pipeline.alerts]).toEqual([{ '-60': 1 }, []]);

  await pipeline.backfill([-55, -20], { alerts: true });
  expect(pipeline.alerts).toEqual([-60, -50, -40]);
  pipeline.deploy({ version: 2 });
  await pipeline.trigger();
  expect(pipeline.rows()).toEqual({ '-60': 2, '-50': 1, '-40': 1 });
});

test('history that comes month by month raises no alert, with or without a stray event before it', async () => {
  for (const strays of [[], [-90_000]]) {
    const pipeline = pipelineOf(WINDOWS);
    await pipeline.live(...strays);
    await pipeline.trigger();
    const from = strays.length > 0 ? -80_000 : -100;
    await pipeline.backfill([from, from + 10]);
    await pipeline.backfill([from + 20, from + 30, from + 45]);
    expect([Object.keys(pipeline.rows()).length, pipeline.alerts]).toEqual([4 + strays.length, []]);
  }
});

test('a longer export adds only the events that neither the log nor an earlier backfill has', async () => {
  const pipeline = pipelineOf({ sql: 'SELECT 0 AS first, count(*) AS n FROM events', outputMode: 'update' });
  await pipeline.live(1, 2);
  await pipeline.backfill([-30, -20, -20, -10]);
  await pipeline.backfill([-30, -25, -20, -20, -20, -10, 1, 2, 2]);
  expect(pipeline.rows()).toEqual({ 0: 9 });
});

test('an event whose time the command cannot read is recognised if it was late', async () => {
  const pipeline = pipelineOf(WINDOWS);
  await pipeline.live(1, 12, 25, -30);
  await pipeline.finish(await pipeline.start([-30, -29], {}, () => -Infinity));
  expect(pipeline.rows()).toMatchObject({ '-30': 2 });
});

test('of two backfills at once that share events, the later one must run again', async () => {
  const pipeline = pipelineOf(WINDOWS);
  await pipeline.live(1);
  const files = [
    [-30, -29],
    [-30, -29, -28],
    [-50, -49],
  ];
  const outcomes = await pipeline.startAtOnce(files);
  expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled']);
  await pipeline.backfill(files[1]!);
  expect(pipeline.rows()).toEqual({ '-50': 2, '-30': 3 });
});

test('history that goes to the bucket is counted too', async () => {
  const pipeline = pipelineOf(WINDOWS);
  await pipeline.live(1);
  await pipeline.backfill(
    Array.from({ length: 1000 }, (_, index) => index / 100 - 20),
    { eventsPerPart: 700 },
  );
  expect(pipeline.rows()).toEqual({ '-20': 1000 });
});

test('history comes between the live events and other history, at its own times', async () => {
  const sql = `SELECT 0 AS first, array_join(collect_list(${MINUTE}), ' ') AS n FROM events`;
  const pipeline = pipelineOf({ sql, outputMode: 'complete' });
  await pipeline.live(10, 20, 30);
  await pipeline.backfill([-5, 5, 15, 25, 26], { eventsPerPart: 4 });
  expect(pipeline.rows()).toEqual({ 0: '-5 5 10 15 20 25 26 30' });
  await pipeline.backfill([-6, -4, 5.5, 16, 21, 24, 27], { eventsPerPart: 3 });
  expect(pipeline.rows()).toEqual({ 0: '-6 -5 -4 5 5 10 15 16 20 21 24 25 26 27 30' });
});

test.each([
  ['the log', (pipeline: ReturnType<typeof pipelineOf>) => pipeline.live(1, 12)],
  ['an earlier backfill', (pipeline: ReturnType<typeof pipelineOf>) => pipeline.backfill([-90, -70])],
])('a backfill refuses, unless forced, to lose results whose events have left %s', async (_, fill) => {
  const pipeline = pipelineOf(WINDOWS);
  await pipeline.trigger();
  await fill(pipeline);
  await pipeline.trigger(16 * DAY_MS);

  await expect(pipeline.start([-30, -10])).rejects.toThrow(/results of 'q' come from events that are older/);
  await pipeline.backfill([-30, -10], { force: true });
  expect(pipeline.rows()).toEqual({ '-30': 1 });
  await pipeline.backfill([-25]);
  expect(pipeline.rows()).toEqual({ '-30': 2 });
});

test('a query that takes only new events goes on ignoring the older ones', async () => {
  const pipeline = pipelineOf(WINDOWS);
  await pipeline.live(1);
  await pipeline.backfill([-20]);
  pipeline.deploy({ version: 2, startFrom: 'latest' });
  await pipeline.live(12, 25);
  await pipeline.backfill([-10]);
  expect(pipeline.rows()).toEqual({ '-10': 1, 12: 1 });
});

test('history outlasts its retention while a stalled replay needs it', async () => {
  const pipeline = pipelineOf(WINDOWS);
  await pipeline.trigger();
  pipeline.receiver.isDown = true;
  const number = await pipeline.start([-90, -70, -50, -30, -10], { alerts: true });
  for (let day = 0; day < 20; day++) await pipeline.trigger(day === 0 ? MINUTE_MS : DAY_MS);
  expect(await pipeline.progressOf(number)).toMatchObject({
    stage: 'recomputing',
    failure: expect.stringContaining('is down'),
  });

  pipeline.receiver.isDown = false;
  await pipeline.finish(number);
  expect(pipeline.alerts).toEqual([-90, -70, -50, -30]);
});
