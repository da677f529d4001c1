// Events that arrive out of order, mostly within the watermark's delay.
import type { Random } from '../../conformance/generator/random.ts';

export const DELAY_SECONDS = 20;
export const SCHEMA = { id: 'int', ts: 'timestamp', k: 'string', g: 'int', v: 'int', x: 'double', s: 'string' };

const START_MS = Date.UTC(2025, 0, 1);

export interface Arrival {
  readonly source: string;
  readonly event: { id: number; ts: Date; k: string | null } & Record<string, unknown>;
  readonly atMs: number;
  /** It comes after the delay, so it may be late. */
  readonly isStraggler: boolean;
}

/** With `distinctTimes`, no two events have the same time, so that the closest one is never in doubt. */
export function arrivalsOf(random: Random, source: string, count: number, distinctTimes: boolean): Arrival[] {
  const keys = random.pick([['a'], ['a', 'b'], ['a', 'a', 'a', 'b', 'c', null]]);
  const gaps = random.pick([
    [0, 1000, 1000, 2000],
    [0, 0, 1, 250, 1000],
    [1000, 2000, 5000, 5000, 60_000],
  ]);
  const orNull = <T>(value: T): T | null => (random.below(6) === 0 ? null : value);
  let timeMs = START_MS;
  return random.times(count, (index) => {
    timeMs += random.pick(gaps) || (distinctTimes ? 3000 : 0);
    const isStraggler = random.below(25) === 0;
    const event = {
      id: (source === 'events' ? 0 : 10_000) + ((index * 37) % 1009),
      ts: new Date(timeMs),
      k: random.pick(keys),
      g: random.below(2),
      v: orNull(random.below(20) - 5),
      x: orNull(random.below(2000) / 10 - 50),
      s: orNull(random.pick(['p', 'q', 'r', 'a rather long text'])),
    };
    return { source, event, isStraggler, atMs: timeMs + random.below(DELAY_SECONDS * (isStraggler ? 4000 : 1000)) };
  });
}
