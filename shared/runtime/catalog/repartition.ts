// Changes a query's number of partitions, and keeps its state. The old heads are stopped and brought to one position in
// the log. Then the catalog names new heads, and each of them begins by taking its keys from the old checkpoints.
// Invariant: the new heads start exactly where all the old ones stopped, so no record is skipped or processed twice.
import { mapAll } from '../../aws/concurrency.ts';
import { Superseded } from '../../aws/superseded.ts';
import { retiring } from '../../store/catalog.ts';
import type { QueryPartition } from '../compute/query-partition.ts';
import type { QueryCatalog } from './query-catalog.ts';

/** Takes whichever steps are possible now. Each step is stored, so an invocation may end between any two. */
export async function advanceRepartitioning(catalog: QueryCatalog, query: string, nowMs: number): Promise<void> {
  const current = catalog.partitionsOf(query);
  const { inherits, isHandingOver, epoch, partitions, wantedPartitions } = catalog.entryOf(query);
  if (current.some((partition) => partition.needsInheritedState || !partition.isCompatible)) return;
  if (inherits) await catalog.updateEntry(query, { inherits: undefined }, [retiring(inherits, nowMs)]);
  if (!isHandingOver && partitions === wantedPartitions) return;
  if (!isHandingOver) await catalog.updateEntry(query, { isHandingOver: true });

  await mapAll(current, (partition) => stopAt(partition, 0));
  const position = Math.max(...current.map(({ head }) => head.record.limit ?? 0));
  await mapAll(current, (partition) => stopAt(partition, position));
  // A sweep removes only the rows of its own partition, so the old partitions must finish their sweeps themselves.
  const isReady = (partition: QueryPartition): boolean =>
    partition.hasReached(position) && partition.head.record.sweepUntilMs === undefined;
  if (!current.every(isReady)) return;

  await catalog.updateEntry(query, {
    epoch: catalog.nextRevision,
    partitions: wantedPartitions,
    startPosition: position,
    inherits: { query, epoch, partitions },
    isHandingOver: undefined,
    recomputes: undefined,
  });
  await catalog.loadPartitions(query);
}

/** Lets a head go as far as `position` and no further, or stops it where it is if it is already past that. */
export async function stopAt({ head, target }: QueryPartition, position: number): Promise<void> {
  while ((head.record.limit ?? -1) < position) {
    const seen = head.record;
    // Partitions cut a record at different places, so each must finish the record. A single one passes its cursor on.
    const hasBegunRecord = seen.progress?.cursor !== undefined || (seen.replay?.historySteps ?? 0) > 0;
    const mustFinishRecord = hasBegunRecord && target.partition.count > 1;
    try {
      await head.update({ limit: Math.max(position, seen.position + (mustFinishRecord ? 1 : 0)) });
    } catch (error) {
      if (!(error instanceof Superseded)) throw error;
      // A worker may have committed meanwhile. If the head is unchanged, this invocation is past its deadline instead.
      if (JSON.stringify((await head.read()).record) === JSON.stringify(seen)) throw error;
    }
  }
}
