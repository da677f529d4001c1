import { inputLagMs } from '../../shared/engine/watermark-rules.ts';
import { type Window, windowScheme, type WindowScheme } from '../../shared/operators/window-scheme.ts';
import type { QueryPlan } from '../../shared/query/pipeline-plan.ts';
import { nodesOf } from '../../shared/query/plan.ts';
import { microsToMillis, millisToMicros } from '../../shared/query/values.ts';
import type { EventTrail } from './event-trail.ts';
import type { Timeline, TimelineWindow } from './protocol.ts';
import { SAMPLE_TIME_MS } from './sample-event.ts';
import { sessionsOf } from './sessions.ts';
import { MINUTE_MS, SECOND_MS } from './time-text.ts';

const MAX_WINDOWS = 200;
/** Stands for a window's length where the query has none. */
const DEFAULT_SPAN_MS = 5 * MINUTE_MS;

type Span = Pick<TimelineWindow, 'startMs' | 'endMs' | 'label'>;

/** What a query's plan says about event time. */
interface Timing {
  readonly delayMs?: number;
  readonly scheme?: WindowScheme;
  /** How far the watermark must be past a window's end to close it. Absent where none ever closes. */
  readonly lagMs?: number;
}

/** Lays a query's latest events out among its windows. */
export function timelineOf(plan: QueryPlan, { events, steps, stretches }: EventTrail): Timeline {
  const { delayMs, scheme, lagMs } = timingOf(plan);
  const watermarkMs = steps.at(-1)?.watermarkMs;
  const closedUntil = (reachedMs = -Infinity): number => reachedMs - (lagMs ?? Infinity);
  const withState = ({ startMs, endMs, label }: Span): TimelineWindow => {
    const closedAfter = steps.find((step) => endMs <= closedUntil(step.watermarkMs))?.arrival;
    return { startMs, endMs, label, closedAfter };
  };
  const sessions = sessionsOf(
    stretches.map(({ stretch, arrival }) => {
      return { stretch, closedUntilMs: closedUntil(steps.findLast((step) => step.arrival < arrival)?.watermarkMs) };
    }),
  );

  const onTime = events.filter(({ late }) => !late).map(({ timeMs }) => timeMs);
  const known = watermarkMs === undefined ? onTime : [...onTime, watermarkMs];
  const latestMs = known.length > 0 ? Math.max(...known) : SAMPLE_TIME_MS;
  const newest = stretches.at(-1)?.stretch ?? spanAround(scheme, latestMs, 0);
  const lengthMs = newest.endMs - newest.startMs;

  // A jump in time, or one very late event, must not squeeze all else. The page draws what is beyond at the edge.
  const lastMs = onTime.length > 0 ? Math.max(...onTime) : latestMs;
  const shown = onTime.filter((timeMs) => !scheme || timeMs > lastMs - MAX_WINDOWS * lengthMs);
  const firstMs = Math.min(lastMs, watermarkMs ?? lastMs, ...shown);
  const furthestMs = firstMs - Math.max(lastMs - firstMs, 2 * lengthMs);
  const lateTimes = events.filter(({ late }) => late).map(({ timeMs }) => Math.max(timeMs, furthestMs));
  const fromMs = spanAround(scheme, Math.min(firstMs, ...lateTimes), -1).startMs;
  const toMs = Math.max(spanAround(scheme, lastMs, 0).endMs, ...sessions.map(({ endMs }) => endMs));

  const oldestOpen = spanAround(scheme, watermarkMs === undefined ? latestMs : watermarkMs - (lagMs ?? 0), -1);
  // Windows before the first event may close too, but hold nothing.
  const holding = scheme ? onTime.flatMap((timeMs) => scheme.windowsAt(millisToMicros(timeMs)).map(spanOf)) : sessions;
  const closing = holding
    .filter(({ endMs }) => lagMs !== undefined && endMs > closedUntil(watermarkMs))
    .reduce<Span | undefined>((first, span) => (first && first.endMs <= span.endMs ? first : span), undefined);
  return {
    events,
    steps,
    windows: (scheme ? windowsBetween(scheme, fromMs, toMs) : sessions).map(withState),
    fromMs,
    toMs,
    sources: plan.sources.length,
    delayMs,
    watermarkMs,
    deduplicates: nodesOf(plan.root).some((node) => node.kind === 'deduplicate' && node.eventTime !== undefined),
    closing: closing && withState(closing),
    next: {
      onTimeMs: known.length > 0 ? latestMs + Math.ceil(lengthMs / 6) : latestMs,
      closingMs: closing && closing.endMs + wholeSeconds(lagMs!) + delayMs!,
      lateMs: watermarkMs && oldestOpen.startMs - Math.ceil(lengthMs * (scheme ? 0.25 : 1.25)),
    },
  };
}

function timingOf({ root, outputMode }: QueryPlan): Timing {
  const nodes = nodesOf(root);
  const delays = nodes.filter((node) => node.kind === 'watermark').map(({ delayMs }) => delayMs);
  const grouping = nodes.find((node) => node.kind === 'window' || node.kind === 'session');
  const isWatermarked =
    grouping?.kind === 'session' ? grouping.watermarked : grouping?.columns.at(-1)?.eventTime !== undefined;
  return {
    delayMs: delays.length > 0 ? Math.max(...delays) : undefined,
    scheme: grouping?.kind === 'window' ? windowScheme(grouping.spec) : undefined,
    lagMs: isWatermarked && outputMode !== 'complete' ? inputLagMs(grouping!) : undefined,
  };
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
    if (spanOf(window).startMs >= fromMs && spans.push(spanOf(window)) > 2 * MAX_WINDOWS) return [];
  }
  return spans;
}

function wholeSeconds(ms: number): number {
  return Math.ceil(ms / SECOND_MS) * SECOND_MS;
}

function spanOf([start, end]: Window): Span {
  return { startMs: microsToMillis(start), endMs: microsToMillis(end) };
}
