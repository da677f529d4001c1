/** Draws the windows and the watermark behind a timeline's events. */
import { Chart, type ChartType, type Plugin } from 'chart.js';
import type { Timeline, TimelineWindow } from '../protocol.ts';
import { clockText, windowText } from '../time-text.ts';
import { colour } from './canvas.tsx';

declare module 'chart.js' {
  interface PluginOptionsByType<TType extends ChartType> {
    backdrop: { timeline: () => Timeline };
  }
}

const LANE_HEIGHT = 26;
const BAR_HEIGHT = 22;
const MAX_LANES = 4;

export const backdrop: Plugin = {
  id: 'backdrop',
  beforeDatasetsDraw(chart) {
    const timeline = chart.config.options!.plugins!.backdrop!.timeline!() as Timeline;
    chart.ctx.save();
    chart.ctx.font = `600 11.5px ${Chart.defaults.font.family}`;
    chart.ctx.textAlign = 'center';
    chart.ctx.textBaseline = 'middle';
    shadeClosedTimes(chart, timeline);
    const lanes = lanesOf(timeline);
    timeline.windows.forEach((window, index) => drawWindow(chart, window, index % lanes));
    drawWatermark(chart, timeline);
    chart.ctx.restore();
  },
};

export function headroomFor(timeline: Timeline): number {
  return lanesOf(timeline) * LANE_HEIGHT + 4;
}

/** Sliding windows overlap, so they lie in several lanes. */
function lanesOf({ windows }: Timeline): number {
  return Math.min(MAX_LANES, windows.filter(({ startMs }) => startMs < windows[0]!.endMs).length);
}

function xOf({ scales, chartArea }: Chart, timeMs: number): number {
  return Math.min(chartArea.right, Math.max(chartArea.left, scales.x!.getPixelForValue(timeMs)));
}

/** Between an arrival and the next. */
function yAfter({ scales, chartArea }: Chart, arrival: number): number {
  return Math.min(chartArea.bottom, scales.y!.getPixelForValue(arrival + 0.5));
}

/** Where an event is late: in each closed window, from the arrival that closed it on. */
function shadeClosedTimes(chart: Chart, { windows, steps }: Timeline): void {
  const { ctx, chartArea } = chart;
  ctx.fillStyle = colour('closed-shade');
  for (const [index, { startMs, endMs, closed }] of windows.entries()) {
    if (!closed) return;
    // Where windows slide, the later part of this one lies in the next too.
    const [left, right] = [xOf(chart, startMs), xOf(chart, windows[index + 1]?.startMs ?? endMs)].map(Math.round);
    const { arrival } = steps.find(({ watermarkMs }) => watermarkMs >= endMs)!;
    ctx.fillRect(left!, chartArea.top, right! - left!, yAfter(chart, arrival) - chartArea.top);
  }
}

function drawWindow(chart: Chart, { startMs, endMs, closed }: TimelineWindow, lane: number): void {
  const { ctx, chartArea } = chart;
  const [left, right] = [xOf(chart, startMs), xOf(chart, endMs)];
  const top = chartArea.top - (lane + 1) * LANE_HEIGHT;
  const state = closed ? 'closed' : 'open';
  ctx.fillStyle = colour('line');
  if (right < chartArea.right) ctx.fillRect(Math.round(right), chartArea.top, 1, chartArea.height);
  if (left > chartArea.left) ctx.fillRect(Math.round(left), chartArea.top, 1, chartArea.height);
  if (right - left < 3) return;

  ctx.fillStyle = colour(`${state}-wash`);
  ctx.beginPath();
  ctx.roundRect(left + 1, top, right - left - 2, BAR_HEIGHT, 5);
  ctx.fill();
  const labels = [`${windowText(startMs, endMs)}  ${state}`, state];
  const label = labels.find((text) => ctx.measureText(text).width < right - left - 8);
  ctx.fillStyle = colour(state);
  ctx.fillText(label ?? '', (left + right) / 2, top + BAR_HEIGHT / 2 + 0.5);
}

/** A staircase: each event has the watermark that it met beside it, and the top step is the watermark now. */
function drawWatermark(chart: Chart, { steps, watermarkMs }: Timeline): void {
  if (watermarkMs === undefined) return;
  const { ctx, chartArea } = chart;
  const stairs = new Path2D();
  let x = chartArea.left;
  stairs.moveTo(x, chartArea.bottom);
  for (const step of steps) {
    const y = yAfter(chart, step.arrival);
    stairs.lineTo(x, y);
    stairs.lineTo((x = xOf(chart, step.watermarkMs)), y);
  }
  stairs.lineTo(x, chartArea.top);
  const water = new Path2D(stairs);
  water.lineTo(chartArea.left, chartArea.top);
  ctx.fillStyle = colour('tide-wash');
  ctx.fill(water);
  ctx.strokeStyle = ctx.fillStyle = colour('tide');
  ctx.lineWidth = 2;
  ctx.lineJoin = 'round';
  ctx.stroke(stairs);

  const label = `Watermark ${clockText(watermarkMs)}`;
  const width = ctx.measureText(label).width + 16;
  const left = x - width < chartArea.left ? x : x - width;
  ctx.beginPath();
  ctx.roundRect(left, chartArea.top, width, 20, left < x ? [5, 0, 0, 5] : [0, 5, 5, 0]);
  ctx.fill();
  ctx.fillStyle = colour('card');
  ctx.fillText(label, left + width / 2, chartArea.top + 10.5);
}
