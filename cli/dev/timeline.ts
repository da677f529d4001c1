import { type Window, windowScheme, type WindowScheme } from '../../shared/operators/window-scheme.ts';
import type { QueryPlan } from '../../shared/query/pipeline-plan.ts';
import { nodesOf } from '../../shared/query/plan.ts';
import { microsToMillis, millisToMicros } from '../../shared/query/values.ts';
import type { EventTrail } from './event-trail.ts';
import type { Timeline, TimelineWindow } from './protocol.ts';
import { SAMPLE_TIME_MS } from './sample-event.ts';
import { MINUTE_MS } from './time-text.ts';

const MAX_WINDOWS = 400;
/** Stands for a window's length where the query has none. */
const DEFAULT_SPAN_MS = 5 * MINUTE_MS;

type Span = Omit<TimelineWindow, 'closed'>;

/** Lays a query's latest events out among its windows. */
export function timelineOf(plan: QueryPlan, { events, steps }: EventTrail): Timeline {
  const nodes = nodesOf(plan.root);
  const delayMs = nodes.find((node) => node.kind === 'watermark')?.delayMs;
  const windowing = nodes.find((node) => node.kind === 'window');
  const scheme = windowing && windowScheme(windowing.spec);
  const closes = plan.outputMode !== 'complete' && windowing?.columns.at(-1)?.eventTime !== undefined;
  const watermarkMs = steps.at(-1)?.watermarkMs;
  const withState = (span: Span): TimelineWindow => ({
    ...span,
    closed: closes && span.endMs <= (watermarkMs ?? -Infinity),
  });

  const onTime = events.filter(({ late }) => !late).map(({ timeMs }) => timeMs);
  const known = watermarkMs === undefined ? onTime : [...onTime, watermarkMs];
  const [earliestMs, latestMs] =
    known.length > 0 ? [Math.min(...known), Math.max(...known)] : [SAMPLE_TIME_MS, SAMPLE_TIME_MS];
  const newest = spanAround(scheme, latestMs, 0);
  const lengthMs = newest.endMs - newest.startMs;

  // One very late event must not squeeze all the others. The page draws it at the edge.
  const furthestMs = earliestMs - Math.max(latestMs - earliestMs, 2 * lengthMs);
  const fromMs = spanAround(
    scheme,
    Math.max(furthestMs, Math.min(earliestMs, ...events.map(({ timeMs }) => timeMs))),
    -1,
  ).startMs;
  const toMs = newest.endMs;

  const oldestOpen = spanAround(scheme, watermarkMs ?? latestMs, -1);
  const nextClosing = closes
    ? spanAround(scheme, Math.max(watermarkMs ?? -Infinity, earliestCounted(onTime, oldestOpen)), -1)
    : undefined;
  return {
    events,
    steps,
    windows: scheme ? windowsBetween(scheme, fromMs, toMs).map(withState) : [],
    fromMs,
    toMs,
    delayMs,
    watermarkMs,
    closing: nextClosing && withState(nextClosing),
    next: {
      onTimeMs: known.length > 0 ? latestMs + Math.ceil(lengthMs / 6) : latestMs,
      closingMs: nextClosing && known.length > 0 ? nextClosing.endMs + delayMs! : undefined,
      lateMs: watermarkMs === undefined ? undefined : oldestOpen.startMs - Math.ceil(lengthMs / 4),
    },
  };
}

/** The first event that is in an open window. Windows before it may close, but hold nothing. */
function earliestCounted(timesMs: readonly number[], oldestOpen: Span): number {
  const open = timesMs.filter((timeMs) => timeMs >= oldestOpen.startMs);
  return open.length > 0 ? Math.min(...open) : oldestOpen.startMs;
}

/** Of the windows that hold a time, 0 is the one that starts last, and -1 the one that starts first. */
function spanAround(scheme: WindowScheme | undefined, timeMs: number, which: 0 | -1): Span {
  if (scheme) return spanOf(scheme.windowsAt(millisToMicros(timeMs)).at(which)!);
  const startMs = Math.floor(timeMs / DEFAULT_SPAN_MS) * DEFAULT_SPAN_MS;
  return { startMs, endMs: startMs + DEFAULT_SPAN_MS };
}

/** None where there are too many to tell apart. */
function windowsBetween(scheme: WindowScheme, fromMs: number, toMs: number): Span[] {
  const spans: Span[] = [];
  let window = scheme.windowsAt(millisToMicros(fromMs)).at(-1)!;
  for (; spanOf(window).endMs <= toMs; window = scheme.after(window)) {
    if (spanOf(window).startMs >= fromMs && spans.push(spanOf(window)) > MAX_WINDOWS) return [];
  }
  return spans;
}

function spanOf([start, end]: Window): Span {
  return { startMs: microsToMillis(start), endMs: microsToMillis(end) };
}
