import { type Long, MICROS_PER_MILLI, type Value } from '../query/values.ts';
import type { StatefulContext } from './operator.ts';

/** The first watermark that has reached a timestamp, or the end of a window. None reaches a null. */
export function reachedAtMs(time: Value): number | undefined {
  const micros = (Array.isArray(time) ? time[1] : time) as Long | null;
  return micros === null ? undefined : Math.ceil(Number(micros) / MICROS_PER_MILLI);
}

/** Gives a test for a row's timestamp or window, which also notes in the ledger what it finds late. */
export function lateness({ batch, lagMs, ledger }: StatefulContext): (time: Value) => boolean {
  if (lagMs === undefined) return () => false;
  return (time) => {
    const timeMs = reachedAtMs(time);
    const watermarkMs = Math.max(0, batch.lateWatermarkMs - lagMs);
    if (timeMs === undefined || timeMs > watermarkMs) return false;
    const what = Array.isArray(time) ? 'Its window ended at' : 'Its time is';
    ledger.late(`${what} ${showTime(timeMs)}, and the watermark had reached ${showTime(watermarkMs)}.`);
    return true;
  };
}

export function showTime(timeMs: number): string {
  return new Date(timeMs).toJSON() ?? `${timeMs} ms after 1970`;
}
