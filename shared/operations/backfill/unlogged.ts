import { indexesTo, mapAll } from '../../aws/concurrency.ts';
import { Queue } from '../../runtime/intake/queue.ts';
import { forSource } from '../../store/log.ts';
import { type Access, storeOf } from '../access.ts';

/** Whether a message that was sent to these sources before this time seems to be still on its way to the log. */
export async function hasUnloggedMessages(
  access: Access,
  sources: readonly string[],
  sentBeforeMs: number,
): Promise<boolean> {
  const store = storeOf(access);
  const { retentionMs, lanes } = (await store.catalog.read()).value;
  // No trigger has run yet, which the backfill itself reports.
  if (retentionMs === undefined) return false;
  // A message moves from its queue to a lane to the log, so reading them in that order misses none.
  const depths = await mapAll(sources, (name) =>
    new Queue(access.services.sqs, access.deployment.queues[name]!).depth(),
  );
  const ends = await mapAll(indexesTo(lanes), async (lane) => (await store.lane(lane).last()).revision);
  const { value: last } = await store.log.last();
  const areLanesLogged = ends.every(
    (end, lane) => end <= (last.lanes.find((each) => each.lane === lane)?.position ?? 0),
  );
  return sources.some((source, index) => {
    const { visible, inFlight } = depths[index]!;
    // Under steady traffic a queue is never empty, but the log gets to later messages.
    const hasPassed = (forSource(last.sources, source)?.newestSentMs ?? 0) >= sentBeforeMs;
    return !hasPassed && (visible + inFlight > 0 || !areLanesLogged);
  });
}
