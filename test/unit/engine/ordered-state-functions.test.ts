import { assert, describe, expect, test } from 'vitest';
import { UNLIMITED } from '../../../shared/engine/step-budget.ts';
import { CheckpointedQuery } from '../../../shared/testing/checkpointed-query.ts';
import { Random } from '../../conformance/generator/random.ts';
import { planOf } from './partitioned-run.ts';
import { event, openQuery, send } from './support.ts';

const SEEDS = Number(process.env.ORDERED_SEEDS ?? 5);
const BEAT_MS = 3000;
const MOST_BEATS = 3;

const keyed = (events) => events.groupByKey(({ k }) => k);

/** Each of these logs its rows, and then up to three beats for as long as the key stays silent. */
const LOGGERS = {
  transformWithState: (groups) =>
    groups.transformWithState({ timeMode: 'eventTime', ordered: true }, (handle) => {
      const beats = handle.getValueState('beats');
      return {
        handleInputRows(k, rows) {
          for (const timer of handle.listTimers()) handle.deleteTimer(timer);
          beats.update(0);
          handle.registerTimer(+rows[0].ts + BEAT_MS);
          return [`${k} has ${rows.length} at ${+rows[0].ts}`];
        },
        handleExpiredTimer(k, times) {
          beats.update(beats.get() + 1);
          if (beats.get() < MOST_BEATS) handle.registerTimer(times.getCurrentWatermarkInMs() + BEAT_MS);
          return [`${k} beats at ${times.getCurrentWatermarkInMs()}`];
        },
      };
    }),
  flatMapGroupsWithState: (groups) =>
    groups.flatMapGroupsWithState({ outputMode: 'append', timeout: 'eventTime', ordered: true }, (k, rows, state) => {
      const nowMs = state.hasTimedOut ? state.getCurrentWatermarkMs() - 1 : +rows[0].ts;
      state.update(state.hasTimedOut ? state.get() + 1 : 0);
      if (state.get() < MOST_BEATS) state.setTimeoutTimestamp(nowMs + BEAT_MS);
      return [state.hasTimedOut ? `${k} beats at ${nowMs}` : `${k} has ${rows.length} at ${nowMs}`];
    }),
};

function expectedLog(events, k: string): string[] {
  const times = events.filter((each) => each.k === k).map(({ ts }) => +ts);
  const distinct = [...new Set<number>(times)].sort((a, b) => a - b);
  return distinct.flatMap((timeMs, index) => [
    `${k} has ${times.filter((other) => other === timeMs).length} at ${timeMs}`,
    ...Array.from({ length: MOST_BEATS }, (_, beat) => timeMs + (beat + 1) * BEAT_MS)
      .filter((beatMs) => beatMs < (distinct[index + 1] ?? Infinity))
      .map((beatMs) => `${k} beats at ${beatMs}`),
  ]);
}

/** Runs the input to its end, with a restart after every cut. */
function outputOf(query: CheckpointedQuery, events, budget): string[] {
  const messages = events.map((each, id) => ({ id: `${id}`, body: JSON.stringify(each), sentAtMs: 2 ** 40 }));
  const sources = new Map([['events', { messages, frontierMs: Infinity, idle: false }]]);
  const rows: string[] = [];
  for (let isCut = true; isCut; query.restart()) {
    const result = query.compute({ processingTimeMs: 2 ** 40, sources }, budget);
    query.commit(result);
    expect(result.setAside).toEqual([]);
    rows.push(...result.batches.flatMap((batch) => batch.rows.map(([text]) => text as string)));
    isCut = result.progress.cursor !== undefined;
  }
  return rows;
}

test.each(Object.entries(LOGGERS))('%s gets the same calls, whatever the batches, cuts and spills', (_, logger) => {
  const plan = planOf({ stream: ({ events }) => logger(keyed(events)) }, '10 seconds');
  for (let seed = 0; seed < SEEDS; seed++) {
    const random = new Random(seed);
    const events = random.times(24, (index) => event(10 + 2 * index - random.below(9), random.pick(['a', 'b', 'c'])));
    const query = new CheckpointedQuery(plan, random.pick([Infinity, 800]));
    const budget = { ...UNLIMITED, ...random.pick([{}, { work: 1 }, { work: 5 }, { outputRows: 2 }]) };
    const size = random.pick([1, 5, 24]);
    const batches = random.times(Math.ceil(24 / size), (at) => events.slice(at * size, (at + 1) * size));
    const log = [...batches, [event(1000, 'z')]].flatMap((batch) => outputOf(query, batch, budget));
    for (const k of 'abc')
      expect(
        log.filter((line) => line[0] === k),
        `seed ${seed}`,
      ).toEqual(expectedLog(events, k));
  }
});

const deltas = (k, rows, state) =>
  rows.map(({ v }) => {
    const delta = v - (state.getOption() ?? v);
    state.update(v);
    return { k, delta };
  });

test('a reading that comes a batch later takes its place, and one behind the watermark is late', async () => {
  const stream = ({ events }) => keyed(events).flatMapGroupsWithState({ outputMode: 'append', ordered: true }, deltas);
  const harness = await openQuery({ stream });
  expect(await send(harness, event(1, 'a', 10), event(3, 'a', 17))).toEqual([]);
  expect(await send(harness, event(2, 'a', 12), event(20, 'b'))).toEqual([
    ['a', 0],
    ['a', 2],
    ['a', 5],
  ]);
  expect(await send(harness, event(4, 'a', 99))).toEqual([]);
  expect(await harness.setAside()).toMatchObject([{ kind: 'late' }]);
});

test("mapGroupsWithState gives a key's last row of the batch", async () => {
  const latest = (k, rows) => ({ k, v: rows.at(-1).v });
  const stream = ({ events }) => keyed(events).mapGroupsWithState({ ordered: true }, latest);
  const harness = await openQuery({ stream, outputMode: 'update' });
  expect(await send(harness, event(3, 'a', 17), event(1, 'a', 10), event(20, 'b'))).toEqual([['a', 17]]);
});

test.each([1, 2, 5])('stateTtl takes its place in time, with %i events in a batch', (size) => {
  const count = (k, _, state) => {
    if (state.hasTimedOut) return [`${k} timed out`];
    state.update((state.getOption() ?? 0) + 1);
    state.setTimeoutTimestamp(state.getCurrentWatermarkMs(), k === 'a' ? '90 seconds' : '30 seconds');
    return [`${k}${state.get()}`];
  };
  const options = { outputMode: 'append', timeout: 'eventTime', ordered: true };
  const stream = ({ events }) => keyed(events).flatMapGroupsWithState(options, count);
  const query = new CheckpointedQuery(planOf({ stream, stateTtl: '1 minute' }, '10 seconds'), Infinity);
  const events = [event(100), event(160), event(221), event(400, 'b'), event(1000, 'z')];
  const batches = Array.from({ length: Math.ceil(5 / size) }, (_, at) => events.slice(at * size, (at + 1) * size));
  expect(batches.flatMap((batch) => outputOf(query, batch, UNLIMITED))).toEqual([
    'a1',
    'a2',
    'a1',
    'b1',
    'b timed out',
  ]);
});

describe('a row that an earlier batch has stored', () => {
  function stuckQuery(onError = 'reject') {
    const echo = (_, rows) => rows.map(({ v }) => v ?? assert.fail('No value.'));
    const stream = ({ events }) => keyed(events).flatMapGroupsWithState({ outputMode: 'append', ordered: true }, echo);
    const query = new CheckpointedQuery(planOf({ stream, onError }, '10 seconds'), Infinity);
    outputOf(query, [event(102, 'a', 2), event(101, 'a', null)], UNLIMITED);
    const messages = [{ id: 'next', body: JSON.stringify(event(200)), sentAtMs: 2 ** 40 }];
    const sources = new Map([['events', { messages, frontierMs: Infinity, idle: false }]]);
    return (input = {}, work = Infinity) => {
      query.restart();
      const result = query.compute({ processingTimeMs: 2 ** 40, sources, ...input }, { ...UNLIMITED, work });
      query.commit(result);
      return { rows: result.batches.flatMap(({ rows }) => rows.map(([v]) => v)), setAside: result.setAside };
    };
  }
  const events = [{ messageId: '1', item: 0 }];
  const rejected = (reason: string) => [
    { kind: 'rejected', reason: expect.stringContaining(reason), text: expect.stringContaining('"v":null') },
  ];

  test('is named when the function throws on it, and can be excluded', () => {
    const step = stuckQuery();
    expect(step).toThrow(expect.objectContaining({ events }));
    expect(step({ excluded: events })).toMatchObject({ rows: [2n], setAside: rejected('An operator') });
  });

  test('is rejected when it kills the invocation', () => {
    const step = stuckQuery();
    step({}, 1);
    expect(step({ isFirstEventFatal: true }, 1)).toMatchObject({ rows: [], setAside: rejected('FATAL_EVENT') });
    expect(step()).toEqual({ rows: [2n], setAside: [] });
  });

  test("is named when it kills the invocation under onError: 'stop'", () => {
    const step = stuckQuery('stop');
    step({}, 1);
    expect(() => step({ isFirstEventFatal: true }, 1)).toThrow(expect.objectContaining({ events }));
  });
});

test('a row from less than a millisecond after the watermark can be passed on with its time', async () => {
  const options = { ordered: true, eventTimeColumn: 'ts', schema: { ts: 'timestamp', v: 'int' } };
  const create = () => ({ handleInputRows: (_, rows) => rows.map(({ ts, v }) => ({ ts, v })) });
  const harness = await openQuery({ stream: ({ events }) => keyed(events).transformWithState(options, create) });
  await send(harness, { ts: '1970-01-01 00:01:40.0005', k: 'a', v: 7 }, event(110));
  expect(await send(harness, event(111))).toEqual([[new Date(100_000), 7]]);
  expect(await harness.setAside()).toEqual([]);
});

test('a timer that repeats for ever stops at the end of the input', async () => {
  const create = (handle) => ({
    handleInputRows: (_, [{ ts }]) => handle.registerTimer(ts),
    handleExpiredTimer(k, _, timer) {
      if (k === 'a') handle.registerTimer(timer.getExpiryTimeInMs() + 2000);
      return [{ k, second: timer.getExpiryTimeInMs() / 1000 }];
    },
  });
  const stream = ({ events }) => keyed(events).transformWithState({ timeMode: 'eventTime', ordered: true }, create);
  const harness = await openQuery({ stream });
  await send(harness, event(11, 'a'), event(16, 'b'));
  const rows = (await harness.finish()).flatMap((batch) => batch.rows);
  expect(rows.map(({ k, second }) => [k, second].join(''))).toEqual(['a11', 'a13', 'a15', 'b16', 'a17']);
});

test('order needs a watermark, and is part of the fingerprint', async () => {
  const queryOf = (ordered: boolean) => ({
    stream: ({ events }) => keyed(events).flatMapGroupsWithState({ outputMode: 'append', ordered }, deltas),
  });
  await expect(openQuery(queryOf(true), { delay: '' })).rejects.toThrow(
    'ordered: true, which needs a watermarked column',
  );
  expect(planOf(queryOf(true)).fingerprint).not.toEqual(planOf(queryOf(false)).fingerprint);
});
