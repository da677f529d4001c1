/** Times as the page shows them: in UTC, and no longer than they need be. */

export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

const UNITS = [
  ['day', DAY_MS],
  ['hour', HOUR_MS],
  ['minute', MINUTE_MS],
  ['second', SECOND_MS],
] as const;

function partsOf(timeMs: number): [date: string, time: string] {
  const [date = '', time = ''] = (new Date(timeMs).toJSON() ?? '').split('T');
  return [date, time.replace(/((:00)?\.000)?Z$/, '')];
}

export const dateText = (timeMs: number): string => partsOf(timeMs)[0];
export const clockText = (timeMs: number): string => partsOf(timeMs)[1];
export const timeText = (timeMs: number): string => partsOf(timeMs).join(' ');

/** The time of day, or the date at midnight. */
export function shortText(timeMs: number): string {
  return timeMs % DAY_MS === 0 ? dateText(timeMs) : clockText(timeMs);
}

export function windowText(startMs: number, endMs: number): string {
  if (endMs - startMs < DAY_MS - HOUR_MS) return `${clockText(startMs)}–${clockText(endMs)}`;
  return `${timeText(startMs)} – ${timeText(endMs)}`.replaceAll(' 00:00', '');
}

export function durationText(ms: number): string {
  const [unit, size] = UNITS.find(([, size]) => ms % size === 0) ?? ['millisecond', 1];
  return `${ms / size} ${unit}${ms === size ? '' : 's'}`;
}
