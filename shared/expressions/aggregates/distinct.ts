import { detach } from '../../codec/detach.ts';
import type { Aggregator } from '../../query/expr.ts';
import { identityOf, type Identity } from '../../query/identity.ts';
import { replaying, type ValueLog } from './value-log.ts';

interface DistinctState extends ValueLog {
  readonly seen: Set<Identity>;
  inner: unknown;
}

/** Gives an aggregator each value once. Only the values are stored: its own state follows from them. */
export function distinctly(aggregator: Aggregator): Aggregator {
  const once = replaying<DistinctState>({
    initial: () => ({ values: [], saved: 0, seen: new Set(), inner: aggregator.initial() }),
    add(state, value) {
      if (state.seen.has(identityOf(value))) return state;
      const kept = Object.is(value, -0) ? 0 : detach(value);
      state.seen.add(identityOf(kept));
      state.values.push(kept);
      state.inner = aggregator.add(state.inner, kept);
      return state;
    },
    result: (state) => aggregator.result(state.inner),
  });
  return { ...once, ofDistinct: aggregator };
}
