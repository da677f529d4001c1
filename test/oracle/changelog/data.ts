// The inputs of every generated query. Values come from small sets, so that rows often meet, tie and repeat.
import type { Random } from '../../conformance/generator/random.ts';
import type { Row } from '../duckdb.ts';

export const START_MS = Date.parse('2025-05-06T23:30:00Z');
export const MINUTE_MS = 60_000;
export const EVENT_SCHEMA = { k: 'string', g: 'int', v: 'int', x: 'double', ts: 'timestamp' };
export const TABLE_SCHEMA = { k: 'string', label: 'string', weight: 'int' };
export const TABLE_ROWS = [
  { k: 'a', label: 'first', weight: 1 },
  { k: 'b', label: 'second', weight: 2 },
  { k: 'b', label: 'again', weight: null },
  { k: 'z', label: 'unused', weight: 3 },
];
export const WORDS = ['a', 'b', 'c', 'ab'];

/** Events are less disordered than this, so windows close and yet nothing is late. */
export const WATERMARK_DELAY = '10 minutes';

export interface Batch {
  readonly minutesLater: number;
  readonly restartsFirst: boolean;
  readonly events: { readonly a: Row[]; readonly b: Row[] };
}

export function batchesOf(random: Random): Batch[] {
  let nowMs = START_MS;
  const orNull = <Value>(value: Value) => (random.below(9) === 0 ? null : value);
  const event = () => ({
    k: orNull(random.pick(WORDS)),
    g: orNull(random.below(3)),
    v: orNull(random.below(11) - 4),
    x: orNull((random.below(33) - 12) / 4),
    ts: new Date(nowMs - random.below(9) * MINUTE_MS),
  });
  const events = () => {
    const fresh = random.times(random.pick([0, 1, 1, 2, 3, 5]), event);
    return random.below(5) === 0 ? [...fresh, ...fresh.slice(0, 1)] : fresh;
  };
  return random.times(8, () => {
    const minutesLater = random.pick([0, 1, 3, 7, 16]);
    nowMs += minutesLater * MINUTE_MS;
    return { minutesLater, restartsFirst: random.below(3) === 0, events: { a: events(), b: events() } };
  });
}
