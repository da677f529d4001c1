// `lag`, `lead` and `nth_value`. An item holds the function's value at `input`, and its default after that.
import type { FrameValue } from '../../query/over.ts';
import type { Value } from '../../query/values.ts';
import type { FrameBounds } from './frame-bounds.ts';
import type { Evaluation, Partition } from './partition.ts';

/** From `start` up to `scanned` there are `found` values that count, and `value` is the last of them. */
type Search = [start: number, end: number, scanned: number, found: number, value: Value];

export function frameValue(call: FrameValue, bounds: FrameBounds, input: number): Evaluation {
  const fallback = (partition: Partition, position: number): Value =>
    call.otherwise ? (partition.at(position)[input + 1] as Value) : null;
  return call.nth > 0 ? nthValue(call, bounds, input, fallback) : nthLastValue(-call.nth, input, fallback);
}

type Fallback = (partition: Partition, position: number) => Value;

function nthValue(call: FrameValue, bounds: FrameBounds, input: number, fallback: Fallback): Evaluation<Search> {
  const { nth, ignoreNulls } = call;

  function find(search: Search, partition: Partition, position: number): boolean {
    const start = bounds.start(partition, position, search[0]);
    const end = bounds.end(partition, position, search[1]);
    let [left, , scanned, found, value] = search;
    for (; left < Math.min(start, scanned); left++) if (!ignoreNulls || partition.at(left)[input] !== null) found -= 1;
    for (scanned = Math.max(scanned, start); found < nth && scanned < end; scanned++) {
      value = partition.at(scanned)[input] as Value;
      if (!ignoreNulls || value !== null) found += 1;
    }
    search.splice(0, search.length, start, end, scanned, found, value);
    return found === nth;
  }

  return {
    begin: () => [0, 0, 0, 0, null],
    valueAt: (search, partition, position) =>
      find(search, partition, position) ? search[4] : fallback(partition, position),
    isReady: (search, partition, position) => bounds.isFull(partition, position) || find(search, partition, position),
    oldestNeeded: ([start, end]) => (bounds.isRunning ? end : Math.min(start, end)),
  };
}

/** `lag` with IGNORE NULLS. Its cursor is the last `count` values that were not null. */
function nthLastValue(count: number, input: number, fallback: Fallback): Evaluation<Value[]> {
  return {
    begin: () => [],
    valueAt(latest, partition, position) {
      const result = latest.length === count ? latest[0]! : fallback(partition, position);
      const value = partition.at(position)[input] as Value;
      if (value !== null && latest.push(value) > count) latest.shift();
      return result;
    },
    oldestNeeded: (_, next) => next,
  };
}
