// Which frontiers a pipeline with a listener wants, and when. Finding one takes seconds of polling, which the listener
// does at an eighth of the coordinator's price. These functions do no I/O.
import { stepWithoutState } from '../../engine/progress.ts';
import { watermarkClosesState } from '../../engine/watermark-rules.ts';
import type { WantedFrontier } from '../../store/lease.ts';
import { forSource, type LogRecord } from '../../store/log.ts';
import { LISTENER_TEST_MS } from '../sightings.ts';
import type { CaughtUpQuery } from './awaited.ts';
import { ARRIVAL_MS } from './quiet-stretch.ts';

export interface Standing extends CaughtUpQuery {
  /** The log holds records that `progress` does not reflect yet. */
  readonly isBehind: boolean;
}

const LONG_TRIGGER_MS = 2000;
// A frontier that closes nothing is worth a trigger only this often.
const LEISURE_MS = 30_000;
// The schedule renews the agenda well within this time.
const HORIZON_MS = 3 * 60_000;

/** For each source whose frontier some query would gain by, the frontier that is needed first. */
export function wantedFrontiers(queries: readonly Standing[], last: LogRecord, nowMs: number): WantedFrontier[] {
  const needs = queries.flatMap((query) => needsOf(query, last, nowMs));
  return last.sources.flatMap(({ source, frontierMs, newestSentMs, doubted }) => {
    const wanted = needs
      .filter((need) => need.source === source && need.frontierMs > frontierMs)
      .map((need) => {
        // A message that was sent after the newest in the log may not show in the queue yet.
        const waitMs = Math.max(need.waitMs, need.frontierMs > newestSentMs + 1 ? ARRIVAL_MS : 0);
        const testFromMs = Math.max(need.frontierMs + waitMs, doubted?.hiddenUntilMs ?? 0);
        return { source, frontierMs: Math.max(need.frontierMs, newestSentMs + 1), testFromMs };
      });
    return wanted.sort((a, b) => a.testFromMs - b.testFromMs).slice(0, 1);
  });
}

/**
 * The sources whose frontier the coordinator must find itself. The listener rests while a trigger runs, so it cannot
 * finish in time if messages keep coming or this trigger goes on.
 */
export function beyondListener(
  wanted: readonly WantedFrontier[],
  last: LogRecord,
  trigger: { readonly startedAtMs: number; readonly nowMs: number },
): string[] {
  const { startedAtMs, nowMs } = trigger;
  const newestSentMs = Math.max(...last.sources.map((source) => source.newestSentMs));
  const busyUntilMs = nowMs >= startedAtMs + LONG_TRIGGER_MS ? nowMs : newestSentMs;
  return wanted
    .filter(({ testFromMs }) => busyUntilMs >= testFromMs + ARRIVAL_MS || nowMs >= testFromMs + LISTENER_TEST_MS)
    .map(({ source }) => source);
}

interface Need {
  readonly source: string;
  readonly frontierMs: number;
  readonly waitMs: number;
}

function needsOf(query: Standing, last: LogRecord, nowMs: number): Need[] {
  const closingMs = closingFrontierMs(query, last, nowMs);
  // The records that the query has yet to process may hold an event that closes a window.
  const mayCloseMore = query.isBehind && watermarkClosesState(query.plan);
  return query.progress.watermarks.flatMap(({ sources, pending }) =>
    sources.flatMap((source) => {
      const newestSentMs = forSource(last.sources, source)?.newestSentMs ?? 0;
      return [
        ...(closingMs === undefined ? [] : [{ source, frontierMs: closingMs, waitMs: 0 }]),
        ...(mayCloseMore ? [{ source, frontierMs: newestSentMs + 1, waitMs: 0 }] : []),
        ...pending.map(([frontierMs]) => ({ source, frontierMs, waitMs: LEISURE_MS })),
      ];
    }),
  );
}

/** The earliest frontier that closes a window or expires some state, whether through an event or through the clock. */
function closingFrontierMs({ plan, progress }: Standing, last: LogRecord, nowMs: number): number | undefined {
  if (progress.nextExpiryMs === undefined) return undefined;
  const withoutOtherWork = { ...progress, cursor: undefined, nextTimerMs: undefined };
  const closesAt = (timeMs: number): boolean => {
    const sources = plan.sources.map(({ name, idleTimeoutMs = Infinity }) => {
      const { frontierMs = 0, newestSentMs = timeMs } = forSource(last.sources, name) ?? {};
      const idle = Math.max(frontierMs, timeMs) - newestSentMs >= idleTimeoutMs;
      return [name, { messages: [], frontierMs: Math.max(frontierMs, timeMs), idle }] as const;
    });
    const input = { processingTimeMs: Math.max(timeMs, nowMs), sources: new Map(sources) };
    return stepWithoutState(plan, withoutOtherWork, input) === undefined;
  };

  let [early, late] = [0, nowMs + HORIZON_MS];
  if (!closesAt(late)) return undefined;
  while (late - early > 1) {
    const middle = Math.floor((early + late) / 2);
    if (closesAt(middle)) late = middle;
    else early = middle;
  }
  return late;
}
