import type { Pipeline } from '../../shared/query/pipeline.ts';
import type { Cloud } from './aws/cloud.ts';
import { plainRowOf, queryOf } from './checks/rows.ts';

const WATERMARK_DELAY_MS = 5000;

/** Each source has a running count, and counts in windows of ten seconds that appear when they close. */
export function probedPipeline(
  sources: Readonly<Record<string, { fifo?: boolean; idleTimeout?: string }>>,
  settings: Partial<Pipeline>,
): Pipeline {
  const source = { schema: { ts: 'timestamp' }, watermark: { column: 'ts', delay: '5 seconds' } };
  const queries = Object.keys(sources).flatMap((name) => [
    [`count_${name}`, { outputMode: 'update', sql: `SELECT count(*) AS n FROM ${name}` }],
    [
      `windows_${name}`,
      { sql: `SELECT unix_millis(window.end) AS until, count(*) AS n FROM ${name} GROUP BY window(ts, '10 seconds')` },
    ],
  ]);
  return {
    sources: Object.fromEntries(Object.entries(sources).map(([name, own]) => [name, { ...source, ...own }])),
    ...settings,
    queries: { ...Object.fromEntries(queries), ...settings.queries },
  };
}

/** Sends events to a `probedPipeline`, and times the rows that they cause in the results table. */
export class DelayProbe {
  /** From the send of each event until a count includes it. */
  readonly resultDelaysMs: number[] = [];
  /** From the send of the event that closes each window until the window's row is there. */
  readonly closeDelaysMs: number[] = [];
  readonly #cloud: Cloud;
  readonly #sentAtMs = new Map<string, number[]>();
  readonly #counted = new Map<string, number>();

  constructor(cloud: Cloud) {
    this.#cloud = cloud;
    for (const source of Object.keys(cloud.queues)) this.#sentAtMs.set(source, []);
    cloud.results.onChange = ({ after }) => {
      const [kind, source = ''] = queryOf(after!).split('_');
      const { n, until } = plainRowOf(after!);
      if (kind === 'count') this.#seeCount(source, Number(n));
      if (kind === 'windows') this.#seeWindow(source, Number(until));
    };
  }

  /** The events that no count includes yet. */
  get pending(): number {
    return [...this.#sentAtMs.values()].flat().length - this.resultDelaysMs.length;
  }

  send(source: string): void {
    const nowMs = Math.floor(this.#cloud.world.nowMs);
    this.#sentAtMs.get(source)!.push(nowMs);
    this.#cloud.queues[source]!.send(JSON.stringify({ ts: new Date(nowMs) }), { group: 'one' });
  }

  #seeCount(source: string, count: number): void {
    const newlyCounted = this.#sentAtMs.get(source)!.slice(this.#counted.get(source) ?? 0, count);
    for (const sentAtMs of newlyCounted) this.resultDelaysMs.push(this.#cloud.world.nowMs - sentAtMs);
    this.#counted.set(source, count);
  }

  /** A window that no event has closed was closed by the clock. */
  #seeWindow(source: string, endMs: number): void {
    const closesAtMs = endMs + WATERMARK_DELAY_MS;
    const sentAtMs = this.#sentAtMs.get(source)!.find((atMs) => atMs >= closesAtMs) ?? closesAtMs;
    this.closeDelaysMs.push(this.#cloud.world.nowMs - sentAtMs);
  }
}
