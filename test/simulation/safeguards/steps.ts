// Bounded steps.
import type { Safeguard } from './safeguard.ts';

export const STEPS: readonly Safeguard[] = [
  {
    name: 'the place of a cursor inside a message',
    file: 'engine/source-feed.ts',
    find: 'events: item }',
    replace: 'events: item && item + 1 }',
    shape: 'cut steps',
  },
  {
    name: 'the pages of set-aside events of each step',
    file: 'store/set-aside-pages.ts',
    find: 'step * PAGES_PER_STEP + ',
    replace: '',
    shape: 'cut steps',
  },
  {
    name: 'the watermark that waits for the end of a record',
    file: 'engine/query-runner.ts',
    find: 'timeline.cutBatch()',
    replace: 'timeline.endBatch()',
    shape: 'cut backlog',
  },
  {
    name: 'the smaller step after a death',
    file: 'runtime/compute/recovery.ts',
    find: 'limitAfterDeath(attempt.work)',
    replace: 'stepLimit',
    shape: 'fatal event',
  },
  {
    name: 'noticing that the last invocation died',
    file: 'store/lease.ts',
    find: 'free.value.expiresAtMs > 0',
    replace: 'false',
    shape: 'fatal event',
  },
];
