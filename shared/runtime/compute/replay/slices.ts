// Puts the history of several backfills in one order. Invariant: each event is in exactly one slice, and no part has an
// event that is older than one of an earlier part.
import { indexesTo } from '../../../aws/concurrency.ts';
import type { Segment } from '../../../store/segments.ts';
import { DEFAULT_TUNING } from '../../tuning.ts';

/** Those events of some segments of one backfill that lie from one time until another, both included. */
export interface Slice {
  readonly segments: readonly Segment[];
  readonly fromMs: number;
  readonly untilMs: number;
  /** When the backfill was really sent. */
  readonly sentAtMs: number;
}

/** About as much history as one batch takes. It has several slices where the periods of backfills overlap. */
export type Part = readonly Slice[];

/** Each list is one backfill's slices, oldest first. */
export function interleave(lists: readonly (readonly Slice[])[]): Part[] {
  const parts: Part[] = [];
  let stacks = lists.map((list) => list.toReversed());
  while ((stacks = stacks.filter((stack) => stack.length > 0)).length > 0) {
    const heads = stacks.map((stack) => stack.pop()!);
    const untilMs = Math.min(...heads.map((head) => head.untilMs));
    parts.push(...split(between(heads, -Infinity, untilMs), untilMs));
    for (const [index, head] of heads.entries()) stacks[index]!.push(...between([head], untilMs + 1, Infinity));
  }
  return parts;
}

export function between(part: Part, startMs: number, endMs: number): Part {
  return part.flatMap((slice) => {
    const [fromMs, untilMs] = [Math.max(slice.fromMs, startMs), Math.min(slice.untilMs, endMs)];
    const segments = slice.segments.filter((each) => each.oldestSentMs <= untilMs && each.newestSentMs >= fromMs);
    return fromMs <= untilMs && segments.length > 0 ? [{ ...slice, segments, fromMs, untilMs }] : [];
  });
}

export function segmentsOf(part: Part): Segment[] {
  return part.flatMap(({ segments }) => segments);
}

export function startOf(part: Part): number {
  return Math.min(...part.map(({ fromMs }) => fromMs));
}

/** Together the slices may be too much for a batch, so their period is cut into equal lengths. */
function split(part: Part, untilMs: number): Part[] {
  if (part.length === 1) return [part];
  const count = Math.ceil(part.reduce((sum, slice) => sum + batchesIn(slice), 0));
  const fromMs = startOf(part);
  const lengthMs = Math.ceil((untilMs + 1 - fromMs) / count);
  return indexesTo(count)
    .map((index) => between(part, fromMs + index * lengthMs, fromMs + (index + 1) * lengthMs - 1))
    .filter((piece) => piece.length > 0);
}

/** An estimate, which takes a segment's events to be evenly spread. */
function batchesIn({ segments, fromMs, untilMs }: Slice): number {
  const { batchMessages, batchBytes } = DEFAULT_TUNING;
  return segments.reduce((sum, { oldestSentMs, newestSentMs, messages, bytes }) => {
    const sharedMs = Math.min(newestSentMs, untilMs) + 1 - Math.max(oldestSentMs, fromMs);
    return (
      sum + (Math.max(messages / batchMessages, bytes / batchBytes) * sharedMs) / (newestSentMs + 1 - oldestSentMs)
    );
  }, 0);
}
