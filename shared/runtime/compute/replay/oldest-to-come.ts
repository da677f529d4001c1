// For a sequence of batches: the oldest event time in all those after a given one. That time only rises along the
// sequence, so it is kept as a staircase. Invariant: a stair is never later than an event of its batches or of later ones.
import type { Stair } from '../../../store/query-head.ts';

// The stairs are rewritten with every commit. Fewer of them only hold the watermark back for longer.
const MOST_STAIRS = 64;

/** Adds the next batch, whose oldest event has this time. */
export function withBatch(stairs: readonly Stair[], batch: number, oldestMs: number): readonly Stair[] {
  if (oldestMs === Infinity) return stairs;
  const rising: Stair[] = [...stairs.filter(([, timeMs]) => timeMs < oldestMs), [batch, oldestMs]];
  return rising.length > MOST_STAIRS ? joinNarrowest(rising) : rising;
}

export function stairsAfter(stairs: readonly Stair[], batch: number): Stair[] {
  return stairs.filter(([lastBatch]) => lastBatch > batch);
}

export function oldestAfter(stairs: readonly Stair[], batch: number): number {
  return stairsAfter(stairs, batch)[0]?.[1] ?? Infinity;
}

/** Gives a stair's batches to the stair before it, where that keeps the steps most even. */
function joinNarrowest(stairs: readonly Stair[]): Stair[] {
  const widths = stairs.slice(2).map(([lastBatch], index) => lastBatch - stairs[index]![0]);
  const lower = widths.indexOf(Math.min(...widths)) + 1;
  return stairs.toSpliced(lower, 2, [stairs[lower + 1]![0], stairs[lower]![1]]);
}
