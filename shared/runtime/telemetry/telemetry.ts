import type { Clock } from '../../aws/ports.ts';
import type { Output } from '../../engine/step.ts';
import type { Message } from '../../query/message.ts';
import { addTotals, type Failure, NO_TOTALS, type Totals } from '../../store/query-head.ts';
import type { Commit, HandlerOptions, Outcome, QueryReport, Report } from '../handler-types.ts';
import { metricsLine } from './metrics.ts';

export interface TelemetryOptions extends Pick<HandlerOptions, 'log' | 'memory' | 'observer'> {
  readonly pipeline: string;
  readonly clock: Clock;
}

export interface Timing {
  readonly processingTimeMs: number;
  /** The processing time of the query's previous record, if it has had one. */
  readonly previousTimeMs?: number;
  /** If an earlier invocation made the commit, only `publish` is known. */
  readonly durationMs: Readonly<Partial<Record<'read' | 'compute' | 'commit' | 'publish', number>>>;
}

const MEMORY_WARNING_PERCENT = 65;

export function totalsOf({ batches, setAside }: Output): Totals {
  const late = setAside.filter(({ kind }) => kind === 'late').length;
  const rejected = setAside.filter(({ kind, isEcho }) => kind === 'rejected' && !isEcho).length;
  const inputRows = batches.reduce((sum, batch) => sum + batch.inputRows, 0);
  const outputRows = batches.reduce((sum, { rows }) => sum + rows.length, 0);
  return { inputRows, outputRows, late, rejected };
}

/**
 * The log lines, metrics and report of one invocation. A line holds names and figures, and never an event's contents.
 */
export class Telemetry {
  readonly #options: TelemetryOptions;
  readonly #queries = new Map<string, QueryReport>();
  readonly #dyingQueries = new Set<string>();
  readonly #warnedQueries = new Set<string>();
  #messages = 0;
  #lagMs = 0;
  #memoryPercent = 0;
  #hasWarned = false;

  constructor(options: TelemetryOptions) {
    this.#options = options;
  }

  get needsAllRows(): boolean {
    return this.#options.observer?.needsAllRows ?? false;
  }

  get messages(): number {
    return this.#messages;
  }

  messagesLogged(source: string, messages: readonly Message[]): void {
    this.#messages += messages.length;
    this.noteLag(messages.reduce((oldest, { sentAtMs }) => Math.min(oldest, sentAtMs), Infinity));
    this.#options.observer?.messagesLogged?.(source, messages);
  }

  noteLag(sinceMs: number): void {
    this.#lagMs = Math.max(this.#lagMs, this.#options.clock.now() - sinceMs);
  }

  /** Logs a line for each batch of the commit. Figures of the whole commit go on the first line. */
  committed(commit: Commit, { processingTimeMs, previousTimeMs = -Infinity, durationMs }: Timing): void {
    const { query, partition, batches, progress } = commit;
    const totals = totalsOf(commit);
    const before = this.#reportOf(query);
    // Every partition reads every event, so only the first one counts the input.
    const added = partition === 0 ? totals : { ...totals, inputRows: 0 };
    this.#queries.set(query, { ...before, ...addTotals(before, added) });
    for (const [place, { batchId, inputRows, rows, stateRows, watermarkMs }] of batches.entries()) {
      this.log('batch', {
        query,
        partition,
        batchId,
        timestamp: new Date(processingTimeMs).toISOString(),
        inputRows,
        inputRowsPerSecond: perSecond(inputRows, processingTimeMs - previousTimeMs),
        processedRowsPerSecond: perSecond(inputRows, commit.durationMs),
        outputRows: rows.length,
        lateRows: place === 0 ? totals.late : 0,
        rejectedRows: place === 0 ? totals.rejected : 0,
        watermark: new Date(watermarkMs).toISOString(),
        stateRows,
        stateBytes: progress.stateBytes,
        ...(place === 0 && { durationMs: { total: commit.durationMs, ...durationMs } }),
      });
    }
    if (progress.warning?.atMs === processingTimeMs && !this.#warnedQueries.has(query)) {
      this.#warnedQueries.add(query);
      this.log('warning', { level: 'WARN', query, partition, advice: progress.warning.message });
    }
    this.#watchMemory(commit);
    this.#options.observer?.committed?.(commit);
  }

  stalled(query: string, partition: number, failure: Failure): void {
    this.#queries.set(query, { ...this.#reportOf(query), failure });
    this.log('stalled', {
      level: 'ERROR',
      query,
      partition,
      code: failure.code,
      advice: '`tidemark status` shows the error.',
    });
  }

  /** A worker that dies reports nothing, so the coordinator reports it. */
  dying(query: string, partition: number, deaths: number): void {
    this.#dyingQueries.add(query);
    this.log('dying', {
      level: 'ERROR',
      query,
      partition,
      deaths,
      advice: '`tidemark status` shows what happens next.',
    });
  }

  log(event: string, fields: object): void {
    this.#options.log?.(JSON.stringify({ event, pipeline: this.#options.pipeline, ...fields }));
  }

  logMetrics(): void {
    const { pipeline, clock, log } = this.#options;
    const queries = [...this.#queries.values()];
    const failed = queries.flatMap(({ query, failure }) => (failure ? [query] : []));
    const metrics = {
      InputMessages: this.#messages,
      RejectedEvents: queries.reduce((sum, { rejected }) => sum + rejected, 0),
      StalledQueries: new Set([...failed, ...this.#dyingQueries]).size,
      LagSeconds: Math.round(this.#lagMs / 1000),
      MemoryUsedPercent: this.#measureMemory(),
    };
    log?.(JSON.stringify(metricsLine(pipeline, metrics, clock.now())));
  }

  report(outcome: Outcome, queries: readonly string[]): Report {
    return { outcome, messages: this.#messages, queries: queries.map((query) => this.#reportOf(query)) };
  }

  #reportOf(query: string): QueryReport {
    return this.#queries.get(query) ?? { query, ...NO_TOTALS };
  }

  #watchMemory({ query, progress: { stateRows, stateBytes } }: Commit): void {
    const usedPercent = this.#measureMemory();
    if (usedPercent < MEMORY_WARNING_PERCENT || stateRows === 0 || this.#hasWarned) return;
    this.#hasWarned = true;
    const advice =
      `${usedPercent}% of the function's memory is live. State moves to disk by itself, so look for what cannot: a ` +
      'table, a complete result, or one very large key. Raise `memorySize`, or split a result with `partitions`.';
    this.log('memory', { level: 'WARN', query, stateRows, stateBytes, usedPercent, advice });
  }

  /** Returns the highest use of memory that this invocation has seen. */
  #measureMemory(): number {
    const { memory } = this.#options;
    const percent = memory ? Math.round((100 * memory.usedBytes()) / memory.limitBytes) : 0;
    return (this.#memoryPercent = Math.max(this.#memoryPercent, percent));
  }
}

function perSecond(rows: number, ms: number): number {
  return Math.round((rows * 1000) / Math.max(1, ms));
}
