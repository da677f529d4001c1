// Deploys and housekeeping.
import type { Safeguard } from './safeguard.ts';

export const DEPLOYS: readonly Safeguard[] = [
  {
    name: 'the removal of older generations',
    file: 'sinks/sweeps.ts',
    find: 'stampOf(item).generation < generation',
    replace: 'false',
    shape: 'new version',
  },
  {
    name: 'the common position before a change of partitions',
    file: 'runtime/catalog/repartition.ts',
    find: 'partition.hasReached(position) && ',
    replace: '',
    shape: 'other partitions',
  },
  {
    name: "the hold on a replay's watermark",
    file: 'runtime/compute/replay/replay.ts',
    find: 'oldestMs - 1',
    replace: 'Infinity',
    shape: 'backfill',
  },
  {
    name: 'skipping the stored events of a resumed backfill',
    file: 'operations/backfill/upload.ts',
    find: ' || count <= last.value.events',
    replace: '',
    shape: 'interrupted backfill',
  },
  {
    name: 'prolonging the log for a stalled query',
    file: 'runtime/catalog/housekeeping.ts',
    find: 'if (!isDue) continue;',
    replace: 'continue;',
    shape: 'long stall',
  },
  {
    name: 'reading the prolonged copy of an object',
    file: 'store/bucket.ts',
    find: ' ?? (await this.find(PROLONGED, key))',
    replace: '',
    shape: 'long stall',
  },
  {
    name: 'collecting old state',
    file: 'store/blobs.ts',
    find: 'await this.#table.delete(item);',
    replace: '',
    shape: 'state in the table',
  },
  {
    name: 'the marker of an object',
    file: 'store/blobs.ts',
    find: 'if (prefix === COLLECTED)',
    replace: 'if (false)',
    shape: 'state in the bucket',
  },
  {
    name: 'deleting stray objects',
    file: 'store/blobs.ts',
    find: '!(await this.#table.get(key))',
    replace: 'false',
    shape: 'state in the bucket',
  },
];
