import type { Pipeline } from '../../../shared/query/pipeline.ts';
import { STATE_PER_MEMORY } from '../../../shared/runtime/compute/state-budget.ts';
import type { Observer } from '../../../shared/runtime/handler-types.ts';
import { type Cloud, createCloud } from '../../simulation/aws/cloud.ts';
import type { CpuModel } from '../../simulation/aws/instance.ts';
import { SimulatedLambda } from '../../simulation/aws/lambda.ts';
import type { Queue } from '../../simulation/aws/queue.ts';
import type { Usage } from '../../simulation/aws/usage.ts';
import { World } from '../../simulation/aws/world.ts';

/** The construct's defaults. */
export const DEFAULT_MEMORY_MB = 1024;
const TIMEOUT_MS = 120_000;
/** Lambda gives a function a whole core at this size, and a share of one below it. */
export const ONE_CORE_MB = 1769;
/** Measured with the real SDK against a local server. */
const SDK_MS_PER_CALL = 0.7;
/** Assumed, within a region. Each call takes from half to one and a half times this. */
const LATENCY_MS = { sqs: 20, dynamodb: 8, s3: 100 };
export const BYTES_PER_MS = 50_000;

/** The parts of any call's input that its latency depends on. */
interface Request {
  readonly QueueUrl?: string;
  readonly Bucket?: string;
  readonly Body?: Uint8Array;
  readonly Item?: { readonly data?: { readonly B?: Uint8Array } };
}

export function cpuOf(memoryMb: number): CpuModel {
  return { slowdown: Math.max(1, ONE_CORE_MB / memoryMb), msPerCall: SDK_MS_PER_CALL };
}

export function realisticCloud(sources: Pipeline['sources']): Cloud {
  const world = new World(1);
  return createCloud(world, sources, TIMEOUT_MS, (_, { QueueUrl, Bucket, Body, Item }: Request) => {
    const usualMs = LATENCY_MS[QueueUrl ? 'sqs' : Bucket ? 's3' : 'dynamodb'];
    return usualMs * (0.5 + world.random.next()) + ((Body ?? Item?.data?.B)?.length ?? 0) / BYTES_PER_MS;
  });
}

/** A pipeline with the source `events`, deployed on the simulated AWS. Its code takes the CPU time that it takes here. */
export class Rig {
  readonly cloud: Cloud;
  readonly world: World;
  readonly queue: Queue;
  readonly lambda: SimulatedLambda;
  /** Messages that are in the log. */
  logged = 0;
  /** Events that the sinks have the results of. */
  committed = 0;
  lastCommitAtMs = 0;

  constructor(pipeline: Pipeline, memoryMb = DEFAULT_MEMORY_MB) {
    this.cloud = realisticCloud(pipeline.sources);
    this.world = this.cloud.world;
    this.queue = this.cloud.queues.events!;
    const observer: Observer = {
      messagesLogged: (_, messages) => void (this.logged += messages.length),
      committed: ({ partition, batches }) => {
        for (const { inputRows } of partition === 0 ? batches : []) this.committed += inputRows;
        if (batches.some(({ inputRows }) => inputRows > 0)) this.lastCommitAtMs = this.world.nowMs;
      },
    };
    const onError = (error: Error): void => console.error(error);
    const tuning = { stateMemoryBytes: STATE_PER_MEMORY * memoryMb * 2 ** 20 };
    this.lambda = new SimulatedLambda(this.cloud, { cpu: cpuOf(memoryMb), tuning, observer, onError });
    this.lambda.deploy(pipeline);
  }

  get storedBytes(): { table: number; bucket: number } {
    return {
      table: this.cloud.state.scan().reduce((sum, { bytes }) => sum + bytes, 0),
      bucket: this.cloud.bucket.scan().reduce((sum, { body }) => sum + body.length, 0),
    };
  }

  /** From now on. */
  every(intervalMs: number, action: () => void): void {
    action();
    this.world.scheduler.after(intervalMs, () => this.every(intervalMs, action));
  }

  startSchedule(): void {
    this.every(60_000, () => this.lambda.trigger());
    // The two schedules are independent, so their firings may lie any time apart.
    this.world.scheduler.after(23_000, () => this.every(60_000, () => this.lambda.listen()));
  }

  /** Gives what was used meanwhile. */
  async runFor(durationMs: number, isDone?: () => boolean): Promise<Usage> {
    const before = this.world.usage.copy();
    await this.world.scheduler.run(this.world.nowMs + durationMs, isDone);
    return this.world.usage.since(before);
  }

  trigger(): Promise<Usage> {
    const round = this.lambda.trigger();
    return this.runFor(Infinity, () => round.running === 0);
  }
}
