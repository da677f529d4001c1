/** Draws the windows and the watermark behind a timeline's events. */
import { Chart, type ChartType, type Plugin } from 'chart.js';
import type { Timeline, TimelineWindow } from '../protocol.ts';
import { clockText, durationText, windowText } from '../time-text.ts';
import { colour } from './canvas.tsx';

declare module 'chart.js' {
  interface PluginOptionsByType<TType extends ChartType> {
    backdrop: { timeline: () => Timeline };
  }
}

const LANE_HEIGHT = 24;
const BAR_HEIGHT = 21;
const MAX_LANES = 5;
const FLAG_HEIGHT = 20;
/** More labels than this would hide the events. */
const MAX_LATE_LABELS = 5;

export const backdrop: Plugin = {
  id: 'backdrop',
  beforeDatasetsDraw(chart) {
    const timeline = chart.config.options!.plugins!.backdrop!.timeline!() as Timeline;
    chart.ctx.save();
    chart.ctx.font = `600 11.5px ${Chart.defaults.font.family}`;
    chart.ctx.textAlign = 'center';
    chart.ctx.textBaseline = 'middle';
    shadeClosedTimes(chart, timeline);
    for (const [lane, windows] of lanesOf(timeline).entries()) {
      for (const window of windows) drawWindow(chart, window, lane);
    }
    drawWatermark(chart, timeline);
    drawDelay(chart, timeline);
    labelLateEvents(chart, timeline);
    chart.ctx.restore();
  },
};

export function headroomFor(timeline: Timeline): number {
  return lanesOf(timeline).length * LANE_HEIGHT + 4;
}

/** Sliding windows and sessions overlap, so they lie in several lanes. One that fits in none is left out. */
function lanesOf({ windows }: Timeline): TimelineWindow[][] {
  const lanes: TimelineWindow[][] = [];
  for (const window of windows) {
    const free = lanes.find((lane) => lane.at(-1)!.endMs <= window.startMs);
    if (free) free.push(window);
    else if (lanes.length < MAX_LANES) lanes.push([window]);
  }
  return lanes;
}

function xOf({ scales, chartArea }: Chart, timeMs: number): number {
  return Math.min(chartArea.right, Math.max(chartArea.left, scales.x!.getPixelForValue(timeMs)));
}

function yOf({ scales, chartArea }: Chart, arrival: number): number {
  return Math.min(chartArea.bottom, scales.y!.getPixelForValue(arrival));
}

/** Where an event is late: in each closed window, from the arrival that closed it on. A session is one key's only. */
function shadeClosedTimes(chart: Chart, { windows }: Timeline): void {
  const { ctx, chartArea } = chart;
  ctx.fillStyle = colour('closed-shade');
  for (const [index, { startMs, endMs, closedAfter, label }] of windows.entries()) {
    if (closedAfter === undefined || label !== undefined) return;
    // Where windows slide, the later part of this one lies in the next too.
    const [left, right] = [xOf(chart, startMs), xOf(chart, windows[index + 1]?.startMs ?? endMs)].map(Math.round);
    ctx.fillRect(left!, chartArea.top, right! - left!, yOf(chart, closedAfter + 0.5) - chartArea.top);
  }
}

function drawWindow(chart: Chart, { startMs, endMs, closedAfter, label }: TimelineWindow, lane: number): void {
  const { ctx, chartArea } = chart;
  const [left, right] = [xOf(chart, startMs), xOf(chart, endMs)];
  const top = chartArea.top - (lane + 1) * LANE_HEIGHT;
  const state = closedAfter === undefined ? 'open' : 'closed';
  if (right - left < 3) return;
  ctx.fillStyle = colour('line');
  if (label === undefined && right < chartArea.right) {
    ctx.fillRect(Math.round(right), chartArea.top, 1, chartArea.height);
  }

  ctx.fillStyle = colour(`${state}-wash`);
  ctx.beginPath();
  ctx.roundRect(left + 1, top, right - left - 2, BAR_HEIGHT, 5);
  ctx.fill();
  const texts = [`${label || windowText(startMs, endMs)}  ${state}`, label || state];
  ctx.fillStyle = colour(state);
  const fitting = texts.find((text) => ctx.measureText(text).width < right - left - 8);
  ctx.fillText(fitting ?? '', (left + right) / 2, top + BAR_HEIGHT / 2 + 0.5);
}

/** A staircase: each event has the watermark that it met beside it, and the top step is the watermark now. */
function drawWatermark(chart: Chart, { steps, watermarkMs }: Timeline): void {
  if (watermarkMs === undefined) return;
  const { ctx, chartArea } = chart;
  const stairs = new Path2D();
  let x = chartArea.left;
  for (const step of steps) {
    const y = yOf(chart, step.arrival + 0.5);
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
  ctx.roundRect(left, chartArea.top, width, FLAG_HEIGHT, left < x ? [5, 0, 0, 5] : [0, 5, 5, 0]);
  ctx.fill();
  ctx.fillStyle = colour('card');
  ctx.fillText(label, left + width / 2, chartArea.top + FLAG_HEIGHT / 2 + 0.5);
}

/** Ties the watermark to the event that set it. */
function drawDelay(chart: Chart, { events, watermarkMs, delayMs }: Timeline): void {
  if (watermarkMs === undefined || !delayMs) return;
  const leader = events.find(({ timeMs }) => timeMs === watermarkMs + delayMs);
  if (!leader) return;
  const { ctx, chartArea } = chart;
  const [left, right] = [xOf(chart, watermarkMs), xOf(chart, leader.timeMs)];
  const y = chartArea.top + FLAG_HEIGHT + 10;
  ctx.strokeStyle = ctx.fillStyle = colour('tide');
  ctx.lineWidth = 1;
  ctx.setLineDash([3, 3]);
  ctx.beginPath();
  ctx.moveTo(left, y);
  ctx.lineTo(right, y);
  ctx.lineTo(right, yOf(chart, leader.arrival));
  ctx.stroke();
  const label = `delay: ${durationText(delayMs)}`;
  const { width } = ctx.measureText(label);
  const fitsAfter = right + 6 + width < chartArea.right;
  ctx.fillText(label, fitsAfter ? right + 6 + width / 2 : left - 8 - width / 2, y);
}

function labelLateEvents(chart: Chart, { events }: Timeline): void {
  const lateEvents = events.filter(({ late }) => late);
  if (lateEvents.length > MAX_LATE_LABELS) return;
  chart.ctx.fillStyle = colour('late');
  for (const { timeMs, arrival } of lateEvents)
    chart.ctx.fillText('late', xOf(chart, timeMs) + 22, yOf(chart, arrival));
}
