// Rows that leave or move, and the directory of partitions.
import type { Safeguard } from './safeguard.ts';

export const REMOVALS: readonly Safeguard[] = [
  {
    name: 'the record of removals after a takeover',
    file: 'runtime/compute/publish.ts',
    find: 'isExposed && isTakeover',
    replace: 'false',
    shape: 'overtaken changes',
  },
  {
    name: 'the record of removals after an unanswered write',
    file: 'runtime/compute/stale-writes.ts',
    find: 'sweepUntilMs === undefined ||',
    replace: 'true ||',
    shape: 'slow changes',
  },
  {
    name: 'keeping the record of removals until stale writers have ended',
    file: 'runtime/compute/stale-writes.ts',
    find: 'if (startedAtMs >= page.untilMs) ',
    replace: '',
    shape: 'slow changes',
  },
  {
    name: 'the record of removals from a complete result with partitionBy',
    file: 'runtime/compute/stale-writes.ts',
    find: ' && !layout.partitionBy',
    replace: '',
    shape: 'slow complete partitions',
  },
  {
    name: 'the stamp of a repeated removal',
    file: 'sinks/publisher.ts',
    find: 'table.removeRow(removal)',
    replace: 'table.removeRow({ ...removal, batchId: 1e9 })',
    shape: 'slow groups',
  },
  {
    name: 'the last repeat of removals before a change of partitions',
    file: 'runtime/catalog/repartition.ts',
    find: ' && partition.head.record.sweepUntilMs === undefined',
    replace: '',
    shape: 'slow changes, other partitions',
  },
  {
    name: 'the search for the parts of a removed row',
    file: 'sinks/results-table.ts',
    find: 'if (!hasParts) return;',
    replace: 'return;',
    shape: 'rows in parts',
  },
  {
    name: 'the removal of a moved row from its old key',
    file: 'results/row-keys.ts',
    find: 'canMove && changed.previous',
    replace: 'false',
    shape: 'moving rows',
  },
  {
    name: 'telling other sinks of a removal',
    file: 'sinks/outgoing.ts',
    find: "index < removedCount ? 'remove' : 'put'",
    replace: "'put'",
    shape: 'moving rows',
  },
  {
    name: 'remembering only the directory entries that were written',
    file: 'sinks/directory-writer.ts',
    find: 'await this.#write([...entries.values()]);',
    replace: 'for (const id of entries.keys()) this.#listed.add(id); await this.#write([...entries.values()]);',
    shape: 'failing directory',
  },
  {
    name: 'the removal of older generations from the directory',
    file: 'sinks/sweeps.ts',
    find: 'if (isOlder(entry)) yield',
    replace: 'if (false) yield',
    shape: 'other keys',
  },
  {
    name: 'keeping an older directory entry until stale writers have ended',
    file: 'sinks/sweeps.ts',
    find: 'entry && isLast',
    replace: 'entry',
    shape: 'other keys',
  },
];
