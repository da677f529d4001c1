import type { Expression, GroupBy, Span } from '../query/syntax.ts';
import { QueryMistake } from './mistakes.ts';

type GroupingSet = readonly Expression[];

const MAX_GROUPING_SETS = 4096;

/** The grouping sets that ROLLUP or CUBE stands for. */
export function subtotals(form: string, groups: readonly GroupingSet[], at: Span): GroupingSet[] {
  if (form.toLowerCase() === 'cube') {
    return combinations(
      groups.map((group) => [group, []]),
      at,
    );
  }
  return [...groups.map((_, dropped) => groups.slice(0, groups.length - dropped).flat()), []];
}

/** Each element of GROUP BY comes as its grouping sets: a plain key has one. `listed` precedes GROUPING SETS. */
export function groupBy(elements: readonly (readonly GroupingSet[])[], at: Span, listed?: GroupingSet): GroupBy {
  const keys = [...new Set([...(listed ?? []), ...elements.flat(2)])];
  if (!listed && elements.every((sets) => sets.length === 1)) return { keys };
  return { keys, sets: combinations(elements, at).map((set) => set.map((key) => keys.indexOf(key))) };
}

function combinations(choices: readonly (readonly GroupingSet[])[], at: Span): GroupingSet[] {
  if (choices.reduce((count, sets) => count * sets.length, 1) > MAX_GROUPING_SETS) {
    throw new QueryMistake(`A query can have at most ${MAX_GROUPING_SETS} grouping sets. List those you need.`, at);
  }
  return choices.reduce<GroupingSet[]>(
    (chosen, sets) => chosen.flatMap((before) => sets.map((set) => [...before, ...set])),
    [[]],
  );
}
