import type { ChartConfiguration } from 'chart.js';
import type { Timeline, TimelineEvent } from '../protocol.ts';
import { dateText, DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, shortText, timeText } from '../time-text.ts';
import { colour } from './canvas.tsx';
import { backdrop, headroomFor } from './timeline-backdrop.ts';

/** So that the first few events do not fill the height. */
const FEWEST_ARRIVALS = 10;
const TICK_WIDTH = 90;
const TICK_STEPS_MS = [
  1,
  10,
  100,
  ...[1, 2, 5, 15, 30].flatMap((count) => [count * SECOND_MS, count * MINUTE_MS]),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR_MS),
].sort((a, b) => a - b);

/** Event time runs to the right, and the order of arrival upwards. */
export function timelineChart(timeline: Timeline): ChartConfiguration {
  const { events, fromMs, toMs } = timeline;
  const groups = [events.filter(({ late }) => !late), events.filter(({ late }) => late)] as const;
  const firstArrival = events[0]!.arrival;
  const arrivals = Math.max(FEWEST_ARRIVALS, events.at(-1)!.arrival - firstArrival + 1);
  const radius = events.length > 80 ? 2.5 : 4.5;
  const points = (group: TimelineEvent[], style: object) => ({
    data: group.map(({ timeMs, arrival }) => ({ x: Math.min(Math.max(timeMs, fromMs), toMs), y: arrival })),
    clip: false as const,
    pointHitRadius: 6,
    pointHoverRadius: 7,
    ...style,
  });
  const axis = (text: string) => ({
    grid: { display: false },
    border: { color: colour('line') },
    title: { display: true, text, color: colour('muted') },
  });

  return {
    type: 'scatter',
    plugins: [backdrop],
    data: {
      datasets: [
        points(groups[0], { pointRadius: radius, backgroundColor: colour('event'), borderWidth: 0, order: 1 }),
        points(groups[1], { pointRadius: 7, pointStyle: 'crossRot', borderColor: colour('late'), borderWidth: 2.5 }),
      ],
    },
    options: {
      layout: { padding: { top: headroomFor(timeline), right: 8 } },
      scales: {
        x: {
          ...axis(`Event time, from ${dateText(fromMs)} (UTC)`),
          min: fromMs,
          max: toMs,
          afterBuildTicks: (scale) => (scale.ticks = ticksBetween(fromMs, toMs, scale.chart.width / TICK_WIDTH)),
          ticks: { color: colour('muted'), maxRotation: 0, callback: (value) => shortText(Number(value)) },
        },
        y: {
          ...axis('Order of arrival'),
          min: firstArrival - 1,
          max: firstArrival + arrivals * 1.2,
          ticks: { color: colour('muted'), precision: 0, maxTicksLimit: 7, includeBounds: false },
        },
      },
      plugins: {
        backdrop: { timeline: () => timeline },
        legend: { display: false },
        tooltip: {
          displayColors: false,
          callbacks: {
            label: ({ datasetIndex, dataIndex }) => {
              const { timeMs, late, text } = groups[datasetIndex]![dataIndex]!;
              return [`${timeText(timeMs)}${late ? ', late' : ''}`, text];
            },
          },
        },
      },
    },
  };
}

function ticksBetween(fromMs: number, toMs: number, most: number): { value: number }[] {
  const least = (toMs - fromMs) / most;
  const step = TICK_STEPS_MS.find((each) => each >= least) ?? Math.ceil(least / DAY_MS) * DAY_MS;
  const first = Math.ceil(fromMs / step) * step;
  return Array.from({ length: Math.floor((toMs - first) / step) + 1 }, (_, index) => ({ value: first + index * step }));
}
