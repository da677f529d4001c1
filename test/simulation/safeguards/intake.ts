// From the queue to the log.
import type { Safeguard } from './safeguard.ts';

export const INTAKE: readonly Safeguard[] = [
  {
    name: 'logging before deleting',
    file: 'runtime/intake/lane-writer.ts',
    find: 'const appended =',
    replace: 'await mapAll(batches, (batch) => this.#delete(batch));\nconst appended =',
    shape: 'crashes in storing',
  },
  {
    name: 'the duplicate check against the log',
    file: 'runtime/intake/duplicates.ts',
    find: ' || search.hasFound(message)',
    replace: '',
    shape: 'duplicates',
  },
  {
    name: 'the duplicate check within a batch',
    file: 'runtime/intake/duplicates.ts',
    find: '!arriving.add(message.ids, message.index) || ',
    replace: '',
    shape: 'duplicates',
  },
  {
    name: 'recognising duplicates while polling',
    file: 'runtime/intake/poller.ts',
    find: 'isShallow || old.length < received.length / 2 ? old : []',
    replace: '[]',
    shape: 'endless repeats',
  },
  {
    name: 'recognising duplicates in a backlog',
    file: 'runtime/intake/drainer.ts',
    find: 'this.#oldestOfBacklog(messages)',
    replace: '[]',
    shape: 'backlog with repeats',
  },
  {
    name: 'searching the lanes for duplicates',
    file: 'runtime/intake/old-duplicates.ts',
    find: 'this.#lanes.segmentsOf(source)',
    replace: '[]',
    shape: 'backlog with repeats',
  },
  {
    name: 'dropping only the duplicates that are stored',
    file: 'runtime/intake/old-duplicates.ts',
    find: 'heldIds.has(id) || isStored[index]',
    replace: 'true',
    shape: 'shuffled backlog',
  },
];
