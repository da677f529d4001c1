import type { Task } from '../../../shared/runtime/handler-types.ts';
import { LISTENER_TIMEOUT_MS, runShift } from '../../../shared/runtime/listener/shift.ts';
import type { Cloud } from './cloud.ts';
import { Instance } from './instance.ts';
import { serviceError } from './world.ts';

export interface ListenerOptions {
  readonly triggerIntervalMs: number;
  readonly maxSkewMs?: number;
  /** Starts the pipeline's function. */
  readonly wake: (task: Task) => void;
  readonly onError?: (error: Error) => void;
}

/** One invocation of the listener's function, in a process of its own that meets the same faults as any other. */
export function startListener({ world, network, deployment }: Cloud, options: ListenerOptions): Instance {
  const { triggerIntervalMs, maxSkewMs = 0, wake, onError } = options;
  const instance = new Instance(world, 'listener', { skewMs: world.random.between(-maxSkewMs, maxSkewMs) });
  const startedAtMs = world.nowMs;
  instance.deadlineMs = world.nowMs + LISTENER_TIMEOUT_MS;
  instance.onCrash = () => {
    world.note(instance.name, () => 'ends');
    world.usage.listeningMs += world.nowMs - startedAtMs;
  };
  world.usage.invocations += 1;
  world.scheduler.at(instance.deadlineMs, () => {
    // One that is frozen is not stopped: it wakes later, and goes on where it was.
    if (instance.freeAtMs <= instance.deadlineMs) instance.crash();
  });

  async function invoke(task: Task): Promise<void> {
    await instance.clock.sleep(10);
    if (world.strikes('failedCall')) throw serviceError('ServiceException', 'The service has failed.');
    wake(task);
    await instance.clock.sleep(10);
  }
  const context = { getRemainingTimeInMillis: () => instance.deadlineMs - world.nowMs };
  instance.run(() => {
    runShift({ ...deployment, triggerIntervalMs, services: network.servicesOf(instance), invoke }, context)
      .finally(() => instance.crash())
      .catch((error: Error) => onError?.(error));
  });
  return instance;
}
