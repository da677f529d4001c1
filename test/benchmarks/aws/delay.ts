// The delay from a send to its result, and the cost of a month, for the default trigger and for short ones.
import type { Pipeline } from '../../../shared/query/pipeline.ts';
import { DelayProbe, probedPipeline } from '../../simulation/delay-probe.ts';
import { billOf, SECONDS_PER_MONTH, totalOf } from './prices.ts';
import { dollars, figure, printTable } from './report.ts';
import { DEFAULT_MEMORY_MB, Rig } from './rig.ts';

const SETTINGS: Record<string, Partial<Pipeline>> = {
  'The default': {},
  "'10 seconds'": { trigger: '10 seconds' },
  "'1 second'": { trigger: '1 second' },
  "'1 second', listen: false": { trigger: '1 second', listen: false },
};
const TRAFFIC = [
  { name: 'None', gapMs: Infinity, minutes: 60 },
  { name: 'Every 5 minutes', gapMs: 307_000, minutes: 120 },
  { name: 'Every 17 seconds', gapMs: 17_000, minutes: 34 },
  { name: '10 a second', gapMs: 100, minutes: 4 },
];
/** Metering starts once a listener has replaced another, and the code is warm. */
const WARM_UP_MS = 150_000;

export interface DelayMeasurement {
  readonly trigger: string;
  readonly traffic: string;
  readonly medianDelayMs?: number;
  readonly worstDelayMs?: number;
  readonly worstCloseMs?: number;
  readonly dollarsPerMonth: number;
}

export async function measureDelays(): Promise<DelayMeasurement[]> {
  const measurements: DelayMeasurement[] = [];
  for (const [trigger, settings] of Object.entries(SETTINGS)) {
    for (const { name, gapMs, minutes } of TRAFFIC) {
      measurements.push({ trigger, traffic: name, ...(await measure(settings, gapMs, minutes)) });
    }
  }
  return measurements;
}

export function printDelays(measurements: readonly DelayMeasurement[]): void {
  const seconds = (ms: number | undefined): string => (ms === undefined ? '' : `${figure(ms / 1000, 1)} s`);
  printTable(
    'From a send to its result, with a running count and windows of ten seconds (simulated)',
    ['Trigger', 'Events', 'Median delay', 'Worst delay', 'Worst close of a window', 'A month'],
    measurements.map(({ trigger, traffic, medianDelayMs, worstDelayMs, worstCloseMs, dollarsPerMonth }) => [
      trigger,
      traffic,
      ...[medianDelayMs, worstDelayMs, worstCloseMs].map(seconds),
      dollars(dollarsPerMonth),
    ]),
  );
}

async function measure(
  settings: Partial<Pipeline>,
  gapMs: number,
  minutes: number,
): Promise<Omit<DelayMeasurement, 'trigger' | 'traffic'>> {
  const rig = new Rig(probedPipeline({ events: {} }, settings));
  const probe = new DelayProbe(rig.cloud);
  rig.startSchedule();
  if (gapMs < Infinity) rig.every(gapMs, () => probe.send('events'));
  else probe.send('events');
  await rig.runFor(WARM_UP_MS);
  const [results, closes] = [probe.resultDelaysMs.length, probe.closeDelaysMs.length];
  const usage = await rig.runFor(minutes * 60_000);
  const [delays, closeDelays] = [probe.resultDelaysMs.slice(results), probe.closeDelaysMs.slice(closes)];
  for (const list of [delays, closeDelays]) list.sort((a, b) => a - b);
  return {
    medianDelayMs: delays[Math.floor(delays.length / 2)],
    worstDelayMs: delays.at(-1),
    worstCloseMs: closeDelays.at(-1),
    dollarsPerMonth: (totalOf(billOf(usage, DEFAULT_MEMORY_MB)) / (minutes * 60)) * SECONDS_PER_MONTH,
  };
}
