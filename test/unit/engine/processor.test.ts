// What the cases recorded from Spark cannot show of transformWithState.
import { definePipeline, window } from 'tidemark';
import { describe, expect, test } from 'vitest';
import { UNLIMITED } from '../../../shared/engine/step-budget.ts';
import { explanationOf } from '../../../shared/planner/explain.ts';
import { CheckpointedQuery } from '../../../shared/testing/checkpointed-query.ts';
import { openHarness } from '../../../shared/testing/test-pipeline.ts';
import { Random } from '../../conformance/generator/random.ts';
import { PartitionedRun, planOf } from './partitioned-run.ts';
import { at, event, openQuery, rowsOf, send, wait } from './support.ts';

const processing = (options, create, more = {}) => ({
  stream: ({ events }) => events.groupByKey(({ k }) => k).transformWithState(options, create),
  ...more,
});

/** A processor that declares one variable, and gives what `use` returns for each row. */
const using = (method: string, use, options = {}, more = {}) =>
  processing(
    options,
    (handle) => {
      const state = handle[method]('s');
      return { handleInputRows: (k, rows) => rows.map((row) => ({ k, got: use(state, row, handle) ?? null })) };
    },
    more,
  );

const counting = (state, { v }) => {
  state.update((state.get() ?? 0) + Number(v));
  return state.get();
};

describe('state', () => {
  test('only its methods change it', async () => {
    const harness = await openQuery(
      using('getListState', (list) => {
        const item = { n: 1 };
        list.appendValue(item);
        item.n = 2;
        list.get()[0].n = 3;
        return list.get().map(({ n }) => n);
      }),
    );
    expect(await send(harness, event(1), event(2))).toEqual([
      ['a', [1, 1]],
      ['a', [1]],
    ]);
  });

  test('a map is like a Map whose keys are compared by value, across restarts and while it spills', async () => {
    const change = (map, { v }) => {
      if (v === 0) map.clear();
      else if (v < 0) map.removeKey({ id: -v });
      else map.updateValue({ id: v }, (map.getValue({ id: v }) ?? 0) + 1);
      return map.iterator().map(([{ id }, n]) => [id, n]);
    };
    const sources = { events: { schema: { k: 'string', v: 'int' } } };
    const pipeline = definePipeline({ sources, queries: { q: using('getMapState', change) } });
    const [harness, random, model] = [await openHarness(pipeline, {}, 2000), new Random(1), new Map()];
    for (let step = 0; step < 40; step++) {
      const events = random.times(4, () => ({ k: 'a', v: random.below(31) - 15 }));
      const expected = events.map(({ k, v }) => {
        if (v === 0) model.clear();
        else if (v < 0) model.delete(-v);
        else model.set(v, (model.get(v) ?? 0) + 1);
        return { k, got: [...model] };
      });
      expect(rowsOf(await harness.step({ events }))).toEqual(expected);
      if (step % 3 === 0) await harness.restart();
    }
  });

  const random = new Random(2);
  const noise = () => random.times(40, () => random.below(36).toString(36)).join('');

  test.each([
    ['list', 'memory', 'getListState', (list) => list.appendValue(noise()), Infinity],
    ['list', 'runs', 'getListState', (list) => list.appendValue(noise()), 100_000],
    ['map', 'memory', 'getMapState', (map, { v }) => map.updateValue(v, noise()), Infinity],
    ['map', 'runs', 'getMapState', (map, { v }) => map.updateValue(v, noise()), 100_000],
  ])('one change of a long %s in %s saves little', (_kind, _place, method, use, shareBytes) => {
    const query = new CheckpointedQuery(planOf(using(method, use)), shareBytes);
    const step = (values: number[]) => {
      const messages = values.map((v) => ({ id: `${v}`, body: JSON.stringify(event(1, 'a', v)), sentAtMs: 1000 }));
      const sources = new Map([['events', { messages, frontierMs: Infinity, idle: false }]]);
      const result = query.compute({ processingTimeMs: 1000, sources });
      query.commit(result);
      query.restart();
      return result;
    };
    const { state: full, progress } = step(random.times(1000, (v) => v));
    expect([progress.stateBytes > 25_000, full.manifest !== undefined]).toEqual([true, shareBytes < Infinity]);
    const { kind, blocks } = step([500]).state;
    expect(kind).toBe('delta');
    expect(Buffer.concat(blocks).length).toBeLessThan(300);
  });

  test('a call that throws stalls the query, and leaves neither state nor timers', async () => {
    let isBroken = true;
    const query = processing({ timeMode: 'eventTime' }, (handle) => {
      const seen = handle.getListState('seen');
      return {
        *handleInputRows(k, rows) {
          seen.appendList(rows.map(({ v }) => v));
          handle.registerTimer(isBroken ? 5000 : 6000);
          yield { k, seen: seen.get(), timers: handle.listTimers() };
          if (isBroken && k === 'b') throw new Error('broken');
        },
        handleExpiredTimer() {},
      };
    });
    const harness = await openQuery(query);
    const events = [event(1, 'a'), event(1, 'b')];
    await expect(harness.step({ events })).rejects.toThrow("Query 'q' failed in transformWithState: broken");
    isBroken = false;
    expect(await send(harness, ...events)).toEqual([
      ['a', [1], [6000]],
      ['b', [1], [6000]],
    ]);
    expect(await harness.setAside()).toEqual([]);
  });

  test('a deploy may add or remove a variable, but not change its kind', () => {
    const run = new PartitionedRun(planOf(using('getValueState', counting)));
    run.step([event(1)]);
    const changed = planOf(using('getValueState', counting));
    const added = planOf(
      processing({}, (handle) => {
        const [log, total] = [handle.getListState('log'), handle.getValueState('s')];
        return { handleInputRows: () => [{ total: total.get(), log: log.get() }] };
      }),
    );
    expect(added.fingerprint).toEqual(changed.fingerprint);
    run.restart(added, 2);
    const rows = run.step([event(2)]).flatMap(({ batches }) => rowsOf(batches));
    expect(rows).toEqual([[{ total: 1, log: [] }, 'a']]);
    run.restart(planOf(using('getListState', () => null)));
    expect(() => run.step([event(3)])).toThrow("The state 's' was a value, and is now a list. Give it a new name.");
    run.restart(planOf(processing({}, () => ({ handleInputRows() {} }))));
    const { progress } = run.step([event(3)])[0]!;
    expect(progress.warning?.message).toMatch(/no longer declares '(s|log)' and '(s|log)'/);
    run.restart(changed);
    expect(run.step([event(4)]).flatMap(({ batches }) => rowsOf(batches))).toEqual([[{ k: 'a', got: 1 }, 'a']]);
  });
});

describe('time', () => {
  const reminding = processing({ timeMode: 'processingTime' }, (handle) => {
    const last = handle.getValueState('last', { ttl: '90 seconds' });
    return {
      handleInputRows(_, rows, times) {
        last.update(rows[0].v);
        handle.registerTimer(new Date(times.getCurrentProcessingTimeInMs() + 60_000));
      },
      handleExpiredTimer: (k) => [{ k, last: last.get() }],
    };
  });

  test('on an idle pipeline, timers fire and state expires', async () => {
    const harness = await openQuery(reminding, { now: at(100) });
    await send(harness, event(1, 'a', 7));
    expect(await harness.advanceTime('59 seconds')).toEqual([]);
    expect(await wait(harness, '1 second')).toEqual([['a', 7]]);
    expect(await harness.advanceTime('30 seconds')).toMatchObject([{ rows: [], stateRows: 0 }]);
    expect(await harness.advanceTime('1 day')).toEqual([]);
  });

  test('a timer that always sets another fires once in a batch, however that is cut', () => {
    const query = processing({ timeMode: 'eventTime' }, (handle) => ({
      handleInputRows: () => handle.registerTimer(5000),
      handleExpiredTimer(k, _, timer) {
        handle.registerTimer(timer.getExpiryTimeInMs() + 1);
        return [`${k}${timer.getExpiryTimeInMs()}`];
      },
    }));
    const plan = planOf(query);
    const run = new PartitionedRun(plan);
    run.step(['a', 'b', 'c'].map((k) => event(1, k)));
    const fired = () => {
      const rows: string[] = [];
      do {
        rows.push(...rowsOf(run.step([], true, { ...UNLIMITED, work: 1 })[0]!.batches).map(([text]) => text));
        run.restart(plan);
      } while (run.checkpoints[0]!.progress.cursor && rows.length < 10);
      return rows.sort();
    };
    expect(fired()).toEqual(['a5000', 'b5000', 'c5000']);
  });

  test('a processor in processing time passes no watermark on', async () => {
    const first = processing({ timeMode: 'processingTime' }, () => ({ handleInputRows: (_, rows) => rows }));
    const second = processing({ timeMode: 'eventTime' }, (handle) => ({
      handleInputRows: () => handle.registerTimer(5000),
      handleExpiredTimer: (k) => [{ k }],
    }));
    const harness = await openQuery({ stream: ({ events }) => second.stream({ events: first.stream({ events }) }) });
    await send(harness, event(100));
    expect(await send(harness, event(200))).toEqual([]);
  });

  test('a row behind the watermark in eventTimeColumn is set aside', async () => {
    const options = { eventTimeColumn: 'at', schema: { at: 'timestamp' } };
    const query = processing(options, () => ({ handleInputRows: (_, rows) => rows.map(({ v }) => ({ at: at(v) })) }));
    const harness = await openQuery(query);
    await send(harness, event(100, 'a', 100));
    expect(await send(harness, event(100, 'a', 90), event(100, 'a', 91))).toEqual([[at(91)]]);
    expect(await harness.setAside()).toMatchObject([
      { reason: expect.stringContaining("'at' is behind the watermark") },
    ]);
  });
});

describe('in changelog mode', () => {
  const changelog = { outputMode: 'changelog' };

  test("a key's last call replaces its rows, if the processor updates them", async () => {
    const query = processing(
      { timeMode: 'eventTime', outputMode: 'update' },
      (handle) => ({
        handleInputRows(k, [{ v }]) {
          handle.registerTimer(v * 1000);
          return [{ k, status: 'up' }];
        },
        handleExpiredTimer: (k) => [{ k, status: 'down' }],
      }),
      changelog,
    );
    const harness = await openQuery(query);
    await send(harness, event(1, 'a', 5), event(100, 'b', 200));
    await send(harness, event(100, 'c', 5));
    expect((await harness.results('q')).map(({ k, status }) => [k, status].join(' '))).toEqual([
      'a down',
      'b up',
      'c down',
    ]);
  });

  test('a window after it counts its rows', async () => {
    const options = { eventTimeColumn: 'ts', ordered: true, schema: { ts: 'timestamp' } };
    const passing = processing(options, () => ({ handleInputRows: (_, rows) => rows.map(({ ts }) => ({ ts })) }));
    const stream = (streams) => passing.stream(streams).groupBy(window('ts', '1 minute')).count();
    const harness = await openQuery({ stream, ...changelog });
    for (const second of [1, 20, 15, 70, 200]) await send(harness, event(second));
    expect((await harness.results('q')).map(({ count }) => Number(count))).toEqual([3, 1]);
  });

  test('it cannot read rows that change', () => {
    const stream = ({ events }) => using('getValueState', counting).stream({ events: events.groupBy('k').count() });
    expect(() => planOf({ stream, ...changelog })).toThrow('cannot take back a row that it has seen');
  });
});

describe('mistakes', () => {
  const idle = () => ({ handleInputRows: () => [] });

  test.each([
    [processing({ timeout: 'eventTime' }, idle), 'timeout is not a setting'],
    [processing({}, () => ({ handleRows: () => [] })), 'return an object with the method handleInputRows'],
    [processing({}, async () => idle()), 'It must be synchronous'],
    [processing({ initialState: [['a', 1]] }, idle), 'the method handleInitialState'],
    [
      processing({}, (handle) => handle.getMapState('m', { ttl: '1 day' }) && idle()),
      "needs timeMode: 'processingTime'",
    ],
    [processing({}, (handle) => handle.getMapState('m', { ttl: 'soon' })), "'soon' is not a duration"],
    [processing({}, (handle) => handle.getMapState()), "A state's first argument is missing"],
    [processing({}, (handle) => handle.getListState('l').get()), 'only inside the methods of the processor'],
    [processing({}, (handle) => [handle.getListState('s'), handle.getMapState('s')]), "'s' is declared twice"],
    [processing({ eventTimeColumn: 'n', schema: { n: 'int' } }, idle), 'must be a timestamp'],
    [processing({ eventTimeColumn: 'at', timeMode: 'none' }, idle), "needs timeMode: 'eventTime'"],
    [processing({}, idle, { stateTtl: '1 day' }), 'Give its state a ttl, or clear it from a timer'],
  ])('are refused before the query runs: %#', (query, message) => {
    const refusal = { code: 'INVALID_QUERY', message: expect.stringContaining(message) };
    expect(() => planOf(query)).toThrow(expect.objectContaining(refusal));
  });

  test.each([
    [(state) => state.update(undefined), 's cannot be given undefined'],
    [(state) => state.update({ at: new URL('file:///') }), 's.at is an instance of URL'],
    [(_state, _row, handle) => handle.registerTimer(1), 'needs the method handleExpiredTimer'],
    [(_state, _row, handle) => handle.deleteTimer('noon'), "a Date or its milliseconds, not 'noon'"],
  ])('stall the query in a call: %#', async (use, message) => {
    const harness = await openQuery(using('getValueState', use, { timeMode: 'eventTime' }));
    await expect(harness.step({ events: [event(1)] })).rejects.toThrow(message);
  });
});

test('explain lists each variable, and warns of timers that cannot fire', () => {
  const create = (handle) => {
    handle.getValueState('last');
    handle.getListState('recent', { ttl: '1 hour' });
    return { handleInputRows: () => [] };
  };
  const query = processing({ timeMode: 'processingTime', ordered: true }, create);
  const { steps, state } = explanationOf(planOf(query, '1 minute'));
  expect(steps.join()).toContain('call transformWithState, in order of ts');
  expect(state).toEqual([
    'Each row, until the watermark reaches its ts.',
    "The value 'last' for each key, until the processor clears it.",
    "The list 'recent' for each key, until the processor clears it, or an item is 1 hour old.",
    'The timers of each key, until they fire.',
  ]);
  const timed = using('getValueState', counting, { timeMode: 'eventTime' });
  const stream = ({ events }) => timed.stream({ events: query.stream({ events }) });
  expect(explanationOf(planOf({ stream }, '1 minute')).warnings).toEqual([expect.stringContaining('never fire')]);
});
