import type { Row } from '../../query/values.ts';
import { reachedAtMs } from '../event-time.ts';

/** The watermark at which a row or a key is final, if it ever is. */
export type ClosingTime = (values: Row) => number | undefined;

/** `finalAfterMs` has an item for each of the values: see `Changing`. */
export function closingTime(finalAfterMs: readonly (number | undefined)[]): ClosingTime {
  const position = finalAfterMs.findIndex((lagMs) => lagMs !== undefined);
  if (position < 0) return () => undefined;
  return (values) => {
    const timeMs = reachedAtMs(values[position]!);
    return timeMs === undefined ? undefined : timeMs + finalAfterMs[position]!;
  };
}
