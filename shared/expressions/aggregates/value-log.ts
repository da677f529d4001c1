import type { Aggregator } from '../../query/expr.ts';
import type { Value } from '../../query/values.ts';

/** A state that can be rebuilt from the values that it kept. */
export interface ValueLog {
  /** In order of arrival. */
  readonly values: Value[];
  /** How many of them have been saved. */
  saved: number;
}

/** Saves the values that are new, and merges and loads by adding values again. */
export function replaying<State extends ValueLog>(
  aggregator: Pick<Aggregator<State>, 'initial' | 'add' | 'result'>,
): Aggregator<State> {
  const addAll = (state: State, values: readonly Value[]): State => {
    for (const value of values) aggregator.add(state, value);
    return state;
  };
  return {
    ...aggregator,
    merge: (state, later) => addAll(state, later.values),
    save(state, whole) {
      const values = state.values.slice(whole ? 0 : state.saved);
      state.saved = state.values.length;
      return values;
    },
    load(state, saved) {
      addAll(state, saved as Value[]);
      state.saved = state.values.length;
      return state;
    },
  };
}
