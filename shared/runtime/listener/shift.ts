// One invocation of the listener's function. The schedule starts one each minute, at no exact time, and each listens
// until the next has begun. So there is no gap between two, and one that has died or frozen is replaced within a minute.
import type { Services } from '../../aws/ports.ts';
import { Superseded } from '../../aws/superseded.ts';
import { laneLease } from '../../store/lease.ts';
import { listenerHead } from '../../store/listener-head.ts';
import { Table } from '../../store/table.ts';
import type { Deployment } from '../deployment.ts';
import type { InvocationContext, Task } from '../handler-types.ts';
import { Queue } from '../intake/queue.ts';
import { LISTENER_TEST_MS } from '../sightings.ts';
import { DEFAULT_TUNING } from '../tuning.ts';
import { Listener } from './listener.ts';

/** All that the listener knows of its pipeline. Plain JSON. */
export interface ListenerSettings extends Pick<Deployment, 'queues' | 'stateTable'> {
  readonly triggerIntervalMs: number;
}

export interface ShiftOptions extends ListenerSettings {
  readonly services: Omit<Services, 's3'>;
  /** Starts the pipeline's function, without waiting for it. */
  readonly invoke: (task: Task) => Promise<void>;
}

/** Two firings of the schedule can be two minutes apart. */
export const LISTENER_TIMEOUT_MS = 150_000;

const FINISH_MS = 20_000;
const CHECK_EVERY_MS = 1500;
const RETRY_MS = 1000;
const MOST_FAILURES = 5;

/** It fails if a queue could not be watched or the coordinator could not be woken, which sets off an alarm. */
export async function runShift(options: ShiftOptions, context: InvocationContext): Promise<void> {
  const { services, queues, stateTable, triggerIntervalMs, invoke } = options;
  const { clock, sqs } = services;
  const table = new Table(services, stateTable, Infinity);
  const head = listenerHead(table);
  let endsAtMs = clock.now() + context.getRemainingTimeInMillis() - FINISH_MS;
  const own = await head.replace(await head.read(), { startedAtMs: clock.now() }).catch((error: unknown) => {
    if (!(error instanceof Superseded)) throw error;
  });
  if (!own) return;

  let wakeError: unknown;
  const listener = new Listener({
    clock,
    tuning: DEFAULT_TUNING,
    triggerIntervalMs,
    queues: new Map(Object.entries(queues).map(([source, url]) => [source, new Queue(sqs, url)])),
    lease: laneLease(table, clock, 0),
    async wake(sightings) {
      wakeError = await invoke({ task: 'wake', ...sightings }).catch((error: unknown) => error);
    },
  });
  let [checkedAtMs, isReplaced, failures] = [clock.now(), false, 0];
  while (clock.now() < endsAtMs && (!isReplaced || listener.isTesting)) {
    try {
      await listener.takeTurn();
      if (!isReplaced && clock.now() >= checkedAtMs + CHECK_EVERY_MS) {
        checkedAtMs = clock.now();
        isReplaced = (await head.read()).revision !== own.revision;
        if (isReplaced) endsAtMs = Math.min(endsAtMs, checkedAtMs + LISTENER_TEST_MS);
      }
      failures = 0;
    } catch (error) {
      if (++failures === MOST_FAILURES) throw error;
      await clock.sleep(RETRY_MS * failures);
    }
  }
  const error = wakeError ?? listener.errors[0];
  if (error !== undefined) throw error;
}
