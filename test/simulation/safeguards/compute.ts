// From the log to the results.
import type { Safeguard } from './safeguard.ts';

export const COMPUTE: readonly Safeguard[] = [
  {
    name: 'keeping what only a later partition rejects',
    file: 'operators/set-aside-entries.ts',
    find: 'const { id, sentAtMs, attributes }',
    replace: 'if (isEcho) return [];\nconst { id, sentAtMs, attributes }',
    shape: 'disputed events',
  },
  {
    name: 'the check that warm state is current',
    file: 'runtime/compute/partition-state.ts',
    find: '?.stateToken === stateToken',
    replace: '!== undefined',
    shape: 'other instances',
  },
  {
    name: 'publishing again after a crash',
    file: 'runtime/compute/publish.ts',
    find: 'publisher.publish({ ...audience, layout }, batches,',
    replace: 'publisher.publish({ ...audience, layout }, isTakeover ? [] : batches,',
    shape: 'crashes in publishing',
  },
  {
    name: 'the batch condition on a result',
    file: 'sinks/results-table.ts',
    find: 'AND #batch < :batch',
    replace: 'AND #batch <> :batch',
    shape: 'slow results',
  },
  {
    name: 'the generation condition on a result',
    file: 'sinks/results-table.ts',
    find: "'#generation < :generation'",
    replace: "'#generation <> :generation'",
    shape: 'new version',
  },
  {
    name: 'the retry of unprocessed results',
    file: 'sinks/results-table.ts',
    find: 'reply.UnprocessedItems?.[name] ?? []',
    replace: '[]',
    shape: 'partial batches',
  },
  {
    name: 'the sweep after a takeover',
    file: 'runtime/compute/publish.ts',
    find: 'isExposed && isTakeover',
    replace: 'false',
    shape: 'overtaken publishers',
  },
  {
    name: 'the sweep after an unanswered write',
    file: 'runtime/compute/publish.ts',
    find: 'isExposed && unanswered',
    replace: 'false',
    shape: 'slow results',
  },
  {
    name: 'consistent reads in a sweep',
    file: 'results/pages.ts',
    find: 'ConsistentRead: true,',
    replace: '',
    shape: 'slow results',
  },
];
