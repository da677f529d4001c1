import type { ChartConfiguration } from 'chart.js';
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { ChartData, QuerySummary } from '../protocol.ts';
import { shortText, timeText } from '../time-text.ts';
import { useFetched } from './api.ts';
import { Canvas, colour } from './canvas.tsx';
import { countText } from './numbers.ts';

/** Beyond this many values, bars are too thin to read. */
const MOST_BARS = 48;
/** A chart reads all the rows, in the process that runs the pipeline, so a large one is redrawn less often. */
const PAUSE_MS_PER_ROW = 0.03;

export function ResultChart({ query }: { query: QuerySummary }): VNode | null {
  const [column, setColumn] = useState('');
  const revision = useThrottled(query.revision, query.rows * PAUSE_MS_PER_ROW);
  const data = useFetched<ChartData | null>('chart', { query: query.name, column }, revision);
  if (!data || data.timesMs.length === 0) return null;
  return (
    <figure>
      <figcaption class="muted">
        <select
          aria-label="Column to chart"
          value={data.column}
          onChange={(event) => setColumn(event.currentTarget.value)}
        >
          {data.columns.map((name) => (
            <option key={name} value={name}>
              {name}
            </option>
          ))}
        </select>{' '}
        by window
        {data.groups > data.series.length && `, for the top ${data.series.length} of ${countText(data.groups)} groups`}
      </figcaption>
      <Canvas
        key={typeOf(data)}
        label={`${data.column} by window, up to ${timeText(data.timesMs.at(-1)!)}`}
        data={data}
        configure={resultChart}
      />
    </figure>
  );
}

/** Follows `value`, but changes at most once in each pause. */
function useThrottled(value: number, pauseMs: number): number {
  const [shown, setShown] = useState(value);
  const changedAtMs = useRef(0);
  useEffect(() => {
    const show = (): void => {
      changedAtMs.current = Date.now();
      setShown(value);
    };
    const timer = setTimeout(show, Math.max(0, changedAtMs.current + pauseMs - Date.now()));
    return () => clearTimeout(timer);
  }, [value]);
  return shown;
}

function typeOf({ timesMs, series }: ChartData): 'bar' | 'line' {
  return timesMs.length * series.length <= MOST_BARS ? 'bar' : 'line';
}

function resultChart(data: ChartData): ChartConfiguration {
  const { timesMs, series } = data;
  const color = colour('muted');
  return {
    type: typeOf(data),
    data: {
      labels: timesMs.map(shortText),
      datasets: series.map(({ name, values }, index) => ({
        label: name,
        data: [...values],
        backgroundColor: colour(`series-${index}`),
        borderColor: colour(`series-${index}`),
        ...(typeOf(data) === 'bar'
          ? { borderRadius: 3, maxBarThickness: 36, skipNull: true }
          : { borderWidth: 1.5, pointRadius: 1.5 }),
      })),
    },
    options: {
      interaction: { mode: 'index', intersect: false },
      scales: {
        x: {
          grid: { display: false },
          border: { color: colour('line') },
          ticks: { color, maxRotation: 0, autoSkipPadding: 24 },
        },
        y: { grid: { color: colour('line') }, border: { display: false }, ticks: { color, maxTicksLimit: 4 } },
      },
      plugins: {
        legend: {
          display: data.groups > 1,
          position: 'bottom',
          labels: { color, boxWidth: 8, boxHeight: 8, padding: 8 },
        },
        tooltip: { callbacks: { title: ([item]) => timeText(timesMs[item!.dataIndex]!) } },
      },
    },
  };
}
