import { detach } from '../../codec/detach.ts';
import type { Aggregator } from '../../query/expr.ts';
import { identityOf, type Identity } from '../../query/identity.ts';
import type { Value } from '../../query/values.ts';

export type Counted = [value: Value, count: number];

interface Tally {
  readonly counts: Map<Identity, Counted>;
  readonly unsaved: Set<Counted>;
}

function entryFor({ counts }: Tally, value: Value): Counted {
  let entry = counts.get(identityOf(value));
  if (!entry) {
    entry = [detach(value), 0];
    counts.set(identityOf(entry[0]), entry);
  }
  return entry;
}

function count(tally: Tally, [value, times]: Counted): Tally {
  if (value === null || times === 0) return tally;
  const entry = entryFor(tally, value);
  entry[1] += times;
  tally.unsaved.add(entry);
  return tally;
}

/** Counts how often each value comes, and saves the counts that changed. `weigh` reads one input. */
export function tallying(weigh: (input: Value) => Counted, result: (counts: Counted[]) => Value): Aggregator<Tally> {
  return {
    initial: () => ({ counts: new Map(), unsaved: new Set() }),
    add: (tally, input) => count(tally, weigh(input)),
    merge: (tally, later) => [...later.counts.values()].reduce(count, tally),
    result: ({ counts }) => (counts.size === 0 ? null : result([...counts.values()])),
    save({ counts, unsaved }, whole) {
      const entries = [...(whole ? counts : unsaved).values()];
      unsaved.clear();
      return entries;
    },
    load(tally, saved) {
      for (const [value, times] of saved as Counted[]) entryFor(tally, value)[1] = times;
      return tally;
    },
  };
}
