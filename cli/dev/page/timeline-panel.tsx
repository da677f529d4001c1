import type { VNode } from 'preact';
import type { Overview, QuerySummary, Timeline } from '../protocol.ts';
import { clockText, dateText, durationText, timeText, windowText } from '../time-text.ts';
import { Canvas } from './canvas.tsx';
import { timelineChart } from './timeline-chart.ts';

interface TimelineProps {
  readonly overview: Overview;
  readonly query: QuerySummary;
  /** Null where the query's plan is not known. */
  readonly timeline: Timeline | null | undefined;
  readonly onChoose: (query: string) => void;
}

export function TimelinePanel({ overview, query, timeline, onChoose }: TimelineProps): VNode {
  return (
    <section class="card timeline" aria-labelledby="timeline">
      <div class="heading">
        <h2 id="timeline">Event time</h2>
        <div class="choices" role="radiogroup" aria-label="Query to picture">
          {overview.queries.map(({ name }) => (
            <label key={name}>
              <input type="radio" name="query" checked={name === query.name} onChange={() => onChoose(name)} />
              {name}
            </label>
          ))}
        </div>
      </div>
      {timeline && timeline.events.length > 0 ? (
        <>
          <p class="story">
            <WatermarkStory timeline={timeline} /> <WindowStory query={query} timeline={timeline} />
            {timeline.deduplicates && ' This query drops duplicates, so every event behind the watermark is late.'}
          </p>
          <Canvas label="Events by their time and order of arrival" data={timeline} configure={timelineChart} />
          <ul class="legend">
            <li class="counted">On time</li>
            <li class="late">Late, and set aside</li>
            <li class="tide">Behind the watermark</li>
            {timeline.windows.some(({ label }) => label === undefined) && <li class="closed">In a closed window</li>}
          </ul>
        </>
      ) : (
        timeline !== undefined && <Introduction readOnly={overview.readOnly} hasPlan={timeline !== null} />
      )}
    </section>
  );
}

function Introduction({ readOnly, hasPlan }: { readOnly: boolean; hasPlan: boolean }): VNode {
  const advice = readOnly ? 'They appear here as the pipeline reads them.' : 'Send one, or replay a file.';
  return (
    <div class="introduction">
      <h3>{hasPlan ? 'No events yet' : 'No picture of this query'}</h3>
      <p>{hasPlan ? advice : 'To draw its events, give tidemark dev the pipeline file too.'}</p>
      <ol>
        <li>
          <b>Events carry their own time.</b> They may arrive in any order, and each counts in the window of its time.
        </li>
        <li>
          <b>The watermark trails the latest event</b> by a delay. When it reaches a window's end, the window closes.
        </li>
        <li>
          <b>An event for a closed window is late.</b> It is kept with its reason, but not counted.
        </li>
      </ol>
    </div>
  );
}

function WatermarkStory({ timeline: { delayMs, watermarkMs, sources, events } }: { timeline: Timeline }): VNode {
  if (delayMs === undefined) return <>This query has no watermark, so no window closes and no event is late.</>;
  if (watermarkMs === undefined) return <>The watermark has not moved yet. It needs an event from each source.</>;
  const followsClock = events.every(({ timeMs }) => timeMs < watermarkMs);
  const leader = sources > 1 ? "the slowest source's latest event" : 'the latest event';
  return (
    <>
      The watermark is at <b class="tide">{(followsClock ? timeText : clockText)(watermarkMs)}</b>
      {followsClock ? ', past all these events.' : `, ${durationText(delayMs)} behind ${leader}.`}
    </>
  );
}

function WindowStory({ query, timeline }: { query: QuerySummary; timeline: Timeline }): VNode | null {
  const { closing, next, delayMs, sources } = timeline;
  if (query.outputMode === 'complete' && delayMs !== undefined) return <>Complete mode closes no window.</>;
  if (!closing || next.closingMs === undefined) return null;
  const { label, startMs, endMs } = closing;
  const isSameDay = dateText(next.closingMs) === dateText(startMs);
  return (
    <>
      An event at <b>{(isSameDay ? clockText : timeText)(next.closingMs)}</b> or later
      {sources > 1 && ', on each source,'} closes{' '}
      <b class="open">{label ? `the session of ${label}` : windowText(startMs, endMs)}</b>, and its rows are then{' '}
      {query.outputMode === 'append' ? 'written' : 'final'}.
    </>
  );
}
