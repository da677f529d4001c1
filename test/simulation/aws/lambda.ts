import type { Pipeline } from '../../../shared/query/pipeline.ts';
import { hasListener } from '../../../shared/query/trigger.ts';
import { type Definition, definitionOf } from '../../../shared/runtime/definition.ts';
import type { Handler, HandlerOptions, Task, Report } from '../../../shared/runtime/handler-types.ts';
import { handlerOf } from '../../../shared/runtime/handler.ts';
import type { Cloud } from './cloud.ts';
import { type CpuModel, Instance } from './instance.ts';
import { startListener } from './listener.ts';
import { voidLeases } from './void-leases.ts';

const MAX_CONCURRENCY = 1000;

export interface LambdaOptions extends Pick<HandlerOptions, 'tuning' | 'observer' | 'log'> {
  /** How far an instance's clock may be off, either way. */
  readonly maxSkewMs?: number;
  readonly cpu?: CpuModel;
  readonly onError?: (error: Error) => void;
}

/** A trigger, and all the invocations that descend from it. */
export class Round {
  readonly startedAtMs: number;
  running = 0;
  /** No fault has struck it, and each invocation has done its work. */
  isClean = true;
  onEnd?: () => void;

  constructor(startedAtMs: number) {
    this.startedAtMs = startedAtMs;
  }
}

interface Worker {
  readonly instance: Instance;
  readonly handler: Handler;
  round: Round;
}

/** One deploy's code, and its instances that are warm. */
interface Release {
  readonly definition: Definition;
  readonly hasListener: boolean;
  readonly warm: Worker[];
}

/** The function: it starts instances of the production handler, reuses them, times them out, and bills them. */
export class SimulatedLambda {
  running = 0;
  readonly instances: Instance[] = [];
  readonly #cloud: Cloud;
  readonly #options: LambdaOptions;
  readonly #releases: Release[] = [];
  #rolloutEndsAtMs = 0;

  constructor(cloud: Cloud, options: LambdaOptions = {}) {
    this.#cloud = cloud;
    this.#options = options;
  }

  /** For `rolloutMs`, an invocation may still go to a warm instance of the deploy before. */
  deploy(pipeline: Pipeline, rolloutMs = 0): void {
    this.#releases.push({ definition: definitionOf(pipeline), hasListener: hasListener(pipeline), warm: [] });
    this.#rolloutEndsAtMs = this.#cloud.world.nowMs + rolloutMs;
  }

  trigger(task: Task = {}): Round {
    const round = new Round(this.#cloud.world.nowMs);
    this.#invoke(task, round);
    return round;
  }

  /** Fires the listener's schedule, if the deploy has one. Gives the processes that this starts. */
  listen(wake = (task: Task): unknown => this.trigger(task)): Instance[] {
    const { definition, hasListener } = this.#releases.at(-1)!;
    if (!hasListener) return [];
    const options = { ...this.#options, triggerIntervalMs: definition.triggerIntervalMs, wake };
    const copies = this.#cloud.world.strikes('repeatedInvocation') ? 2 : 1;
    return Array.from({ length: copies }, () => startListener(this.#cloud, options));
  }

  discardWarmInstances(): void {
    for (const { warm } of this.#releases) for (const { instance } of warm.splice(0)) instance.onCrash = undefined;
  }

  #invoke(invocation: Task, round: Round): void {
    const { world } = this.#cloud;
    for (let copies = world.strikes('repeatedInvocation') ? 2 : 1; copies > 0; copies--) {
      round.running += 1;
      if (++this.running > MAX_CONCURRENCY) throw new Error(`Over ${MAX_CONCURRENCY} invocations run at once.`);
      world.scheduler.after(world.random.between(20, 60), () => this.#start(invocation, round));
    }
  }

  #start(invocation: Task, round: Round): void {
    const { world, deployment } = this.#cloud;
    const mayBeOld = world.nowMs < this.#rolloutEndsAtMs && this.#releases.at(-2)!.warm.length > 0;
    const isOld = mayBeOld && world.random.chance(0.5);
    const release = this.#releases.at(isOld ? -2 : -1)!;
    const warm = world.random.chance(0.8) ? release.warm.pop() : release.warm.shift();
    const worker = warm && (isOld || !world.strikes('coldStart')) ? warm : this.#coldStart(release, round);
    const { instance, handler } = worker;
    const [startedAtMs, mishaps] = [world.nowMs, instance.mishaps];
    const deadlineMs = startedAtMs + deployment.timeoutMs;
    let hasEnded = false;

    const end = (how: string, report?: Report): void => {
      if (hasEnded) return;
      hasEnded = true;
      world.note(instance.name, () => how);
      world.usage.invocations += 1;
      world.usage.runningMs += Math.ceil(world.nowMs - startedAtMs);
      const isDone = report?.outcome === 'done' && report.queries.every(({ failure }) => !failure);
      round.isClean &&= isDone && instance.mishaps === mishaps;
      if (instance.isAlive && world.nowMs < deadlineMs) release.warm.push(worker);
      this.running -= 1;
      if (--round.running === 0) world.scheduler.after(0, () => round.onEnd?.());
    };

    world.note(instance.name, () => `starts ${JSON.stringify(invocation)}`);
    Object.assign(instance, { task: invocation.task, deadlineMs, onCrash: () => end('crashes') });
    worker.round = round;
    world.scheduler.at(deadlineMs, () => {
      if (hasEnded) return;
      end('times out');
      // One that is frozen is not stopped: it wakes later, and goes on where it was.
      if (instance.freeAtMs <= deadlineMs) instance.crash();
    });
    if (world.faultRates.ignoredLease) {
      world.scheduler.after(world.random.between(0, 5000), () => {
        if (hasEnded || !world.strikes('ignoredLease')) return;
        round.isClean = false;
        voidLeases(this.#cloud);
        this.#invoke(invocation, round);
      });
    }
    instance.run(() => {
      handler(invocation, { getRemainingTimeInMillis: () => Math.floor(deadlineMs - world.nowMs) }).then(
        (report) => world.scheduler.after(0, () => instance.run(() => end(describeReport(report), report))),
        (error: Error) => {
          end(`throws ${error.name}: ${error.message}`);
          this.#options.onError?.(error);
        },
      );
    });
  }

  #coldStart({ definition, hasListener }: Release, round: Round): Worker {
    const { world, network, deployment } = this.#cloud;
    const { maxSkewMs = 0, cpu, tuning, observer } = this.#options;
    const skewMs = world.random.between(-maxSkewMs, maxSkewMs);
    const instance = new Instance(world, `lambda ${this.instances.length + 1}`, { skewMs, cpu });
    this.instances.push(instance);
    world.note(instance.name, () => `is new, and its clock is ${skewMs} ms ahead`);
    const handler = handlerOf(definition, {
      deployment: { ...deployment, hasListener },
      services: network.servicesOf(instance),
      tuning,
      observer,
      log: (line) => {
        world.usage.logBytes += line.length;
        this.#options.log?.(line);
      },
      invoke: async (invocation) => {
        if (world.strikes('failedCall')) worker.round.isClean = false;
        else this.#invoke(invocation, worker.round);
        await instance.clock.sleep(20);
      },
    });
    const worker: Worker = { instance, handler, round };
    return worker;
  }
}

function describeReport({ outcome, messages, queries }: Report): string {
  const failures = queries.flatMap(({ query, failure }) => (failure ? [`; ${query} stalls: ${failure.message}`] : []));
  return `ends: ${outcome}, ${messages} messages${failures.join('')}`;
}
