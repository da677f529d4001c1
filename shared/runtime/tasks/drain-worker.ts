import { Superseded } from '../../aws/superseded.ts';
import type { Outcome } from '../handler-types.ts';
import { Drainer } from '../intake/drainer.ts';
import type { Invocation } from './invocation.ts';
import { withLane } from './leased.ts';

/**
 * Drains the standard queues into one more lane. FIFO queues are left to the coordinator, as two lanes would lose their
 * order.
 */
export async function runDrainWorker(invocation: Invocation, lane: number): Promise<Outcome> {
  const { store, definition, deadlines, options } = invocation;
  const { value: catalog } = await store.catalog.read();
  if (lane >= Math.min(catalog.lanes, definition.drainers)) throw new Superseded(`There is no lane ${lane}.`);
  const sources = definition.sources.filter(({ isFifo }) => !isFifo);
  // A frontier needs a report from every drainer. A worker cannot know which ones the queries wait for, so it reports
  // on all.
  const awaited = new Set(sources.flatMap(({ source, isWatermarked }) => (isWatermarked ? [source] : [])));
  const { hasListener = false } = options.deployment;

  return withLane(invocation, lane, async (writer) => {
    const drainer = new Drainer(invocation, writer, sources, { hasListener, reliesOnListener: false });
    while (deadlines.mayBeginBatch && (!drainer.isDrained(awaited) || drainer.hasAnotherPass())) {
      if (drainer.isDrained(awaited)) await drainer.beginNextPass();
      await drainer.drainBatch(awaited);
    }
    if (drainer.errors.length > 0) throw drainer.errors[0];
  });
}
