import type { ProbeOptions } from './case.ts';

const REPORT = { k: 'string', events: 'int', timedOut: 'boolean', before: 'int', watermark: 'bigint' };

/** A state function that does what its rows say and reports what it saw. Its twin is recorder/Probe.java. */
export function probe(stream, { outputMode, timeout }: ProbeOptions) {
  const timed = timeout === 'eventTime';
  const call = (k, rows, state) => {
    const before = state.getOption() ?? null;
    const watermark = timed ? state.getCurrentWatermarkMs() : null;
    if (state.hasTimedOut && before % 2 === 1) state.remove();
    for (const row of rows.toSorted((a, b) => a.id - b.id)) {
      for (const op of row.op.split(' ')) {
        if (op === 'add') state.update(state.exists ? state.get() + 1 : 1);
        if (op === 'remove') state.remove();
        if (op === 'arm' && timed) state.setTimeoutTimestamp(row.ts.getTime() + 5000);
      }
    }
    return { k, events: rows.length, timedOut: state.hasTimedOut, before, watermark };
  };
  const groups = stream.groupByKey((row) => row.k);
  if (!outputMode) return groups.mapGroupsWithState({ timeout, schema: REPORT }, call);
  return groups.flatMapGroupsWithState({ outputMode, timeout, schema: REPORT }, (k, rows, state) =>
    Array((rows.length + 1) % 3).fill(call(k, rows, state)),
  );
}
