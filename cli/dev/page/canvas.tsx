import { BarController, BarElement, CategoryScale, Chart, type ChartConfiguration, Legend } from 'chart.js';
import { LinearScale, LineController, LineElement, PointElement, ScatterController, Tooltip } from 'chart.js';
import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';

Chart.register(BarController, LineController, ScatterController, BarElement, LineElement, PointElement);
Chart.register(CategoryScale, LinearScale, Legend, Tooltip);
Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;

const darkMode = matchMedia('(prefers-color-scheme: dark)');

/** One of the style sheet's colours, in the current scheme. */
export function colour(name: string): string {
  return getComputedStyle(document.body).getPropertyValue(`--${name}`);
}

interface CanvasProps<Data> {
  readonly label: string;
  readonly data: Data;
  /** Its `type` and `plugins` are read only the first time. */
  readonly configure: (data: Data) => ChartConfiguration;
}

/** A chart that is redrawn when its data or the colour scheme changes. */
export function Canvas<Data>({ label, data, configure }: CanvasProps<Data>): VNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const chart = useRef<Chart>(null);
  useEffect(() => {
    const draw = (): void => {
      Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
      const config = configure(data);
      chart.current ??= new Chart(canvas.current!, config);
      Object.assign(chart.current, { data: config.data, options: config.options }).update();
    };
    draw();
    darkMode.addEventListener('change', draw);
    return () => darkMode.removeEventListener('change', draw);
  }, [data]);
  useEffect(() => () => chart.current?.destroy(), []);
  return (
    <div class="canvas">
      <canvas ref={canvas} role="img" aria-label={label} />
    </div>
  );
}
