// Look-ups.
import type { Safeguard } from './safeguard.ts';

export const LOOKUPS: readonly Safeguard[] = [
  {
    name: 'asking again for the unprocessed keys of a look-up',
    file: 'aws/batch-get.ts',
    find: '.flatMap(({ Keys = [] }) => Keys)',
    replace: '.flatMap(() => [])',
    shape: 'throttled look-ups',
  },
  {
    name: 'the failure of a look-up that stays throttled',
    file: 'aws/batch-get.ts',
    find: "throw new ReadsThrottled('Its reads are throttled.')",
    replace: 'return items',
    shape: 'throttled look-ups',
  },
];
