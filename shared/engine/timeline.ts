import type { QueryPlan } from '../query/pipeline-plan.ts';
import { nodesOf } from '../query/plan.ts';
import type { Progress, StepInput } from './step.ts';
import { noDataThresholdMs } from './watermark-rules.ts';
import { END_OF_TIME_MS, WatermarkTracker } from './watermark-tracker.ts';

/** A query's batch ids and watermarks, as they move through one step. It needs no state. */
export class Timeline {
  readonly trackers = new Map<string, WatermarkTracker>();
  batchId: number;
  wholeBatchId: number;
  watermarkMs: number;
  lateWatermarkMs: number;
  readonly #before: Progress;
  readonly #input: StepInput;
  readonly #noDataThresholdMs: number;

  constructor(plan: QueryPlan, before: Progress, input: StepInput) {
    this.batchId = before.nextBatchId;
    this.wholeBatchId = before.cursor?.batchId ?? before.nextBatchId;
    this.watermarkMs = before.watermarkMs;
    this.lateWatermarkMs = before.lateWatermarkMs;
    this.#before = before;
    this.#input = input;
    this.#noDataThresholdMs = noDataThresholdMs(plan);
    for (const node of nodesOf(plan.root)) {
      if (node.kind !== 'watermark') continue;
      const stored = before.watermarks.find(({ id }) => id === node.id);
      this.trackers.set(node.id, new WatermarkTracker(node, plan.sources, stored, input));
    }
  }

  get wantsNoDataBatch(): boolean {
    return this.watermarkMs > Math.max(this.lateWatermarkMs, this.#noDataThresholdMs);
  }

  get isTimerDue(): boolean {
    return (this.#before.nextTimerMs ?? Infinity) <= this.#input.processingTimeMs;
  }

  /** The query's watermark is the lowest of its inputs', and never falls. */
  advance(): void {
    const values = [...this.trackers.values()].map(({ valueMs }) => valueMs);
    const { mostWatermarkMs = Infinity } = this.#input;
    if (values.length > 0) this.watermarkMs = Math.max(this.watermarkMs, Math.min(mostWatermarkMs, ...values));
  }

  /** Ends a batch whose work is not finished. The watermarks stay, so the cut makes no later event late. */
  cutBatch(): void {
    this.batchId += 1;
  }

  endBatch(): void {
    this.batchId += 1;
    this.wholeBatchId = this.batchId;
    this.lateWatermarkMs = this.watermarkMs;
    this.advance();
  }

  /** Moves the watermark past every event, and gives the time of the latest. */
  endInput(): number {
    if (this.trackers.size > 0) this.watermarkMs = END_OF_TIME_MS;
    return Math.max(0, ...[...this.trackers.values()].map(({ latestEventMs }) => latestEventMs));
  }

  progress(): Progress {
    return {
      ...this.#before,
      nextBatchId: this.batchId,
      watermarkMs: this.watermarkMs,
      lateWatermarkMs: this.lateWatermarkMs,
      watermarks: [...this.trackers.values()].map((tracker) => tracker.progress()),
    };
  }
}
