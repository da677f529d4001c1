import type { ProcessorOptions } from './case.ts';

const REPORT = {
  k: 'string',
  at: 'timestamp',
  events: 'int',
  watermark: 'bigint',
  n: 'int',
  list: 'string',
  map: 'string',
  timers: 'string',
};

/** Declares the processor's state, and gives what runs a script of operations on it. */
function open(handle, ttl: number | undefined) {
  const n = handle.getValueState('n', { ttl });
  const list = handle.getListState('l', { ttl });
  const map = handle.getMapState('m', { ttl });
  const deleteTimers = (times: number[]) => times.forEach((time) => handle.deleteTimer(time));
  const run = (script: string, time: number, v: number, times?) => {
    const slot = `x${v % 3}`;
    const operations = {
      add: () => n.update((n.exists() ? n.get() : 0) + v),
      reset: () => n.clear(),
      push: () => list.appendValue(v),
      pushTwo: () => list.appendList([v, -v]),
      put: () => list.put([v]),
      putNothing: () => list.put([]),
      drain: () => list.clear(),
      set: () => map.updateValue(slot, (map.containsKey(slot) ? map.getValue(slot) : 0) + v),
      unset: () => map.removeKey(slot),
      wipe: () => map.clear(),
      arm: () => handle.registerTimer(time + v * 1000),
      armSame: () => handle.registerTimer(time),
      armPast: () => handle.registerTimer(time - v * 1000),
      armRound: () => handle.registerTimer(time - (time % 5000) + 5000),
      armAhead: () => handle.registerTimer(times.getCurrentWatermarkInMs() + 3000),
      disarm: () => handle.deleteTimer(time + v * 1000),
      disarmFirst: () => deleteTimers(handle.listTimers().slice(0, 1)),
      disarmAll: () => deleteTimers(handle.listTimers()),
      addNull: () => n.update(null),
      pushNull: () => list.appendValue(null),
      pushNothing: () => list.appendList([]),
      setNull: () => map.updateValue(slot, null),
      setAtNull: () => map.updateValue(null, v),
      peek: () => list.appendList([n.get(), map.getValue(slot)].map((value) => Number(value !== null))),
      count: () => n.update(map.values().reduce((sum, value) => sum + value, 100 * map.keys().length)),
      askWatermark: () => n.update(times.getCurrentWatermarkInMs()),
      askClock: () => n.update(times.getCurrentProcessingTimeInMs()),
      declare: () => handle.getValueState('late'),
      declareAgain: () => handle.getValueState('n'),
    };
    for (const name of script.split(' ')) operations[name]?.();
  };
  const entries = () => map.iterator().map(([slot, total]) => `${slot}=${total}`);
  const contents = () => ({
    n: n.get(),
    list: list.exists() ? list.get().join(' ') : null,
    map: map.exists() ? entries().sort().join(' ') : null,
  });
  return { run, contents };
}

/** A processor that does what its rows say and reports what it then holds. Its twin is recorder/Processor.java. */
export function processor(stream, { onInit = '', onTimer = '', ttlMs, ...options }: ProcessorOptions) {
  const { timeMode } = options;
  const timeOf = (eventTime: number, times) =>
    timeMode === 'processingTime' ? times.getCurrentProcessingTimeInMs() : eventTime;
  return stream
    .groupByKey((row) => row.k)
    .transformWithState({ ...options, schema: REPORT }, (handle) => {
      const { run, contents } = open(handle, ttlMs);
      run(onInit, 0, 1);
      // A call with three rows emits nothing, and one with two rows emits twice.
      const report = (k: string, at: number, events: number, times) =>
        Array(events === 3 ? 0 : events === 2 ? 2 : 1).fill({
          k,
          at: new Date(at),
          events,
          watermark: timeMode === 'eventTime' ? times.getCurrentWatermarkInMs() : null,
          ...contents(),
          timers: timeMode === 'none' ? null : handle.listTimers().join(' '),
        });
      return {
        handleInitialState: (_, script, times) => run(script, timeOf(0, times), 7, times),
        handleInputRows(k, rows, times) {
          for (const { op, ts, v } of rows.toSorted((a, b) => a.id - b.id)) run(op, timeOf(+ts, times), v, times);
          return report(k, Math.max(...rows.map(({ ts }) => +ts)), rows.length, times);
        },
        handleExpiredTimer(k, times, timer) {
          run(onTimer, timer.getExpiryTimeInMs(), 1, times);
          return report(k, timer.getExpiryTimeInMs(), 0, times);
        },
      };
    });
}
