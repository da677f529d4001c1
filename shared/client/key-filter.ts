import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import { keyPartsOf, SEPARATOR } from '../results/keys.ts';
import type { ResultLayout } from '../results/layout.ts';
import { sortEncoders } from '../results/sort-text.ts';
import { type PartsFilter, partsFilterOf } from './parts-filter.ts';
import { type RowFilter, type Wanted, wantedBy } from './wanted.ts';

/** Sorts just after the separator that ends a sorted column. */
const AFTER_SORTED = '$';

/** Where in the table the wanted rows can be. */
export interface KeyFilter {
  readonly partitions: PartsFilter;
  readonly sortKeys: PartsFilter;
}

export function keyFilterOf(layout: ResultLayout, filter: RowFilter): KeyFilter {
  const wanted = wantedBy(filter, layout);
  const { partition, rest } = keyPartsOf(layout);
  const restFilter = partsFilterOf(rest, layout, wanted);
  return {
    partitions: partsFilterOf(partition, layout, wanted),
    sortKeys: layout.sortBy ? sortedFilterOf(layout, wanted, restFilter) : restFilter,
  };
}

/** Under `sortBy` the rest of the key comes after the sorted columns, so only those can narrow the range. */
function sortedFilterOf({ sortBy = [] }: ResultLayout, wanted: Wanted, rest: PartsFilter): PartsFilter {
  const encoders = sortEncoders(sortBy);
  const restOf = (sortKey: string): string => sortKey.split(SEPARATOR).slice(sortBy.length).join(SEPARATOR);
  const acceptsRest = (sortKey: string, row?: AttributeValue): boolean => rest.accepts(restOf(sortKey), row);
  const [first] = sortBy;

  if (wanted.isRangedBy(first!) && (wanted.from ?? wanted.to) !== undefined) {
    // A window that has no end sorts before every window with the same start.
    const textOf = (time?: Wanted['from']): string | undefined =>
      time === undefined ? undefined : encoders[0]!(first!.type.kind === 'struct' ? [time, null] : time);
    const [from, to, none] = [textOf(wanted.from), textOf(wanted.to), encoders[0]!(null)];
    const [lowest, highest] = first!.descending ? [to, from] : [from, to];
    return {
      lowest,
      highest: highest && highest + AFTER_SORTED,
      accepts: (sortKey, row) => ![to, none].includes(sortKey.split(SEPARATOR)[0]) && acceptsRest(sortKey, row),
    };
  }

  const values = sortBy.map((column) => (column.type.kind === 'struct' ? undefined : wanted.valueOf(column)));
  const leading = values.slice(0, values.includes(undefined) ? values.indexOf(undefined) : undefined);
  if (leading.length === 0) return { accepts: acceptsRest };
  const prefix = leading.map((value, index) => encoders[index]!(value!)).join(SEPARATOR);
  return { lowest: prefix + SEPARATOR, highest: prefix + AFTER_SORTED, accepts: acceptsRest };
}
