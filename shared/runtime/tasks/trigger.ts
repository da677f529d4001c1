// One trigger, from start to end. Invariant: every stage stores its work before the next one relies on it, so the
// invocation may die anywhere, and the next trigger goes on from what is stored. docs/storage.md has the details.
import type { Outcome } from '../handler-types.ts';
import type { Sightings } from '../sightings.ts';
import { Coordinator } from './coordinator.ts';
import type { Invocation } from './invocation.ts';
import { withLane } from './leased.ts';
import { type Action, nextAction } from './next-action.ts';

/** The coordinator is also the first drainer, so the lease of lane 0 is the lease of the whole trigger. */
export function runTrigger(invocation: Invocation, sightings?: Sightings): Promise<Outcome> {
  return withLane(invocation, 0, async (writer, notes) => {
    const coordinator = await Coordinator.open(invocation, writer, sightings);
    await runRounds(coordinator).finally(() => coordinator.waitForAllQueries());
    await coordinator.cleanUp(notes);
    coordinator.throwDeferredError();
    notes.agenda = coordinator.agenda;
  });
}

async function runRounds(coordinator: Coordinator): Promise<void> {
  const actions: Record<Exclude<Action, 'stop'>, () => Promise<void>> = {
    // Queues to lanes: receive messages, store them, and only then delete them from SQS.
    drain: () => coordinator.drain(),
    // Lanes to the log: mark duplicates, and fix each batch's time and frontiers in a log record.
    sequence: () => coordinator.sequence(),
    // The log to the sinks: each query runs a record, commits state and output in one write, and publishes.
    compute: () => coordinator.compute(),
    waitForInterval: () => coordinator.waitForInterval(),
    waitForDrainers: () => coordinator.waitForDrainers(),
    waitForQuery: () => coordinator.waitForAnyQuery(),
  };
  let action = nextAction(undefined, coordinator.observe());
  while (action !== 'stop') {
    await actions[action]();
    action = nextAction(action, coordinator.observe());
  }
}
