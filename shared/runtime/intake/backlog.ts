// A backlog is drained first: it waits in the lanes until the drainers have found a frontier beyond it. The frontier of
// each log record can then follow the catch-up, and state stays at its usual size. These functions do no I/O.
import { SCHEDULE_MS } from '../../query/trigger.ts';
import { type LogRecord, forSource } from '../../store/log.ts';
import type { Definition } from '../definition.ts';
import type { Tuning } from '../tuning.ts';
import { drainedFrontierMs, type LaneView } from './frontier.ts';
import { batchLength, type BatchLimits, drainedSegments, oldestSentIn, type WaitingEntry } from './lanes.ts';

export interface BacklogRules {
  readonly definition: Pick<Definition, 'sources' | 'triggerIntervalMs'>;
  readonly tuning: Pick<Tuning, 'backlogMs' | 'holdMs'> & BatchLimits;
}

/** Messages in the lanes that had waited long in their queue, and that no frontier has passed yet. */
export interface Backlog {
  /** The sources that have such messages, and whose watermark closes some state. */
  readonly sources: readonly string[];
  /** The lanes hold more than one batch. */
  readonly isLarge: boolean;
  /** It has waited in the lanes for as long as it may, or has more entries than can be read at once. */
  readonly isOverdue: boolean;
}

// A longer outage takes longer to drain, and its results are that much out of date already.
const HOLD_SHARE_OF_OUTAGE = 1 / 2;
// This is well within the margin by which the log outlives its retention.
const LONGEST_HOLD_MS = 6 * 3_600_000;

export function backlogIn(view: LaneView, last: LogRecord, nowMs: number, rules: BacklogRules): Backlog {
  const { definition, tuning } = rules;
  const starts = definition.sources.flatMap((settings) => {
    const { source, closesState } = settings;
    if (!closesState || forSource(last.sources, source)?.hasOutlastedHold) return [];
    const frontierMs = drainedFrontierMs(settings, last, view);
    const waitOf = (entry: WaitingEntry): number => {
      const open = drainedSegments([entry], source).filter(({ newestSentMs }) => newestSentMs >= frontierMs);
      return (entry.loggedAtMs ?? 0) - Math.max(oldestSentIn(open), frontierMs);
    };
    const index = view.entries.findIndex((entry) => waitOf(entry) > definition.triggerIntervalMs + tuning.backlogMs);
    return index < 0 ? [] : [{ source, index, outageMs: waitOf(view.entries[index]!) }];
  });
  const isOverdue = starts.some(({ index, outageMs }) => {
    const allowedMs = Math.min(Math.max(tuning.holdMs, outageMs * HOLD_SHARE_OF_OUTAGE), LONGEST_HOLD_MS);
    return view.unfinished.length > 0 || heldMs(view.entries.slice(index), nowMs, definition) >= allowedMs;
  });
  const isLarge = batchLength(view.entries, tuning) < view.entries.length;
  return { sources: starts.map(({ source }) => source), isLarge, isOverdue };
}

/** How long these entries have waited. A second outage between two of them counts for no more than two triggers. */
function heldMs(
  entries: readonly WaitingEntry[],
  nowMs: number,
  { triggerIntervalMs }: BacklogRules['definition'],
): number {
  const longestGapMs = 2 * Math.max(triggerIntervalMs, SCHEDULE_MS);
  const times = entries.flatMap(({ loggedAtMs }) => loggedAtMs ?? []);
  const gaps = times.slice(1).map((timeMs, index) => Math.min(timeMs - times[index]!, longestGapMs));
  return gaps.reduce((sum, gap) => sum + gap, nowMs - times.at(-1)!);
}
