// Finds when a watched expression next changes, by trying it at later times. So it agrees with the expression to the
// millisecond, whatever rounding that does.
import type { Setback } from './motion.ts';

/** The start of the year 10000. What has not changed by then never does. */
const HORIZON_MS = 253_402_300_800_000;
const FIRST_LEAP_MS = 65_536;
const LEAP_GROWTH = 32;

/** Whether the value at this time differs from the one that the search began with. */
type Differs = (timeMs: number) => boolean;

/** The first time after `fromMs` at which the value differs, or Infinity. */
export function nextChangeMs(differs: Differs, fromMs: number, setback: Setback | undefined): number {
  if (!setback) return leapToChange(differs, fromMs);
  const nearMs = fromMs + setback.withinMs;
  const soonMs = walkToChange(differs, fromMs, nearMs, setback);
  if (soonMs < Infinity) return soonMs;
  const foundMs = leapToChange(differs, nearMs);
  // The leaps may have passed over a change that a setback undid.
  return foundMs < Infinity
    ? walkToChange(differs, Math.max(nearMs, foundMs - setback.withinMs), foundMs, setback)
    : foundMs;
}

function leapToChange(differs: Differs, fromMs: number): number {
  for (let sameMs = fromMs, leapMs = FIRST_LEAP_MS; sameMs < HORIZON_MS; leapMs *= LEAP_GROWTH) {
    const triedMs = Math.min(fromMs + leapMs, HORIZON_MS);
    if (differs(triedMs)) return bisect(differs, sameMs, triedMs);
    sameMs = triedMs;
  }
  return Infinity;
}

/** Searches each stretch between two possible setbacks in turn. */
function walkToChange(differs: Differs, fromMs: number, untilMs: number, { everyMs }: Setback): number {
  for (let startMs = fromMs; startMs <= untilMs;) {
    const nextMs = (Math.floor(startMs / everyMs) + 1) * everyMs;
    const lastMs = Math.min(nextMs - 1, untilMs);
    if (differs(startMs)) return startMs;
    if (differs(lastMs)) return bisect(differs, startMs, lastMs);
    startMs = nextMs;
  }
  return Infinity;
}

function bisect(differs: Differs, sameMs: number, differentMs: number): number {
  let [low, high] = [sameMs, differentMs];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (differs(middle)) high = middle;
    else low = middle;
  }
  return high;
}
