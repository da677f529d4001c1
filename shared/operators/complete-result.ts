import { identityText } from '../query/identity.ts';
import type { ResultShape } from '../query/pipeline-plan.ts';
import { typeName } from '../query/types.ts';
import type { Row, Value } from '../query/values.ts';
import { type Entry, plainCodec, type StateTable, type TableOptions } from '../state/state-table.ts';

/** A row of a complete result. `ordinal` counts the rows with the same key before it. */
export interface PlacedRow {
  readonly key: Row;
  /** In changelog mode, it tells apart the rows that share a key, and `ordinal` those that share the tag too. */
  readonly tag?: string;
  readonly ordinal: number;
  readonly row: Row;
  /** The row that had this place before, if any did. */
  readonly previous?: Row;
}

export interface Difference {
  readonly changed: readonly PlacedRow[];
  /** The rows that left, with their last values. */
  readonly removed: readonly PlacedRow[];
}

/** The rows last published for a key. Column names and types are kept too, so that changing one rewrites every row. */
type Published = readonly [layout: string, rows: readonly Row[]];

/**
 * Tells how a complete result differs from the one before, so that the sink writes only that. The last result is
 * kept as state, not computed again, because user functions may give other answers and the query may have changed.
 */
export class CompleteResult {
  readonly #keyIndexes: readonly number[];
  readonly #layout: string;
  readonly #published: StateTable<Published>;

  constructor(shape: ResultShape, table: (options: TableOptions<Published>) => StateTable<Published>) {
    this.#keyIndexes = shape.key.map(({ index }) => index);
    this.#layout = shape.columns.map(({ name, type }) => `${name} ${typeName(type)}`).join();
    this.#published = table({ name: 'published', codec: plainCodec(), bookkeeping: true });
  }

  /** With a `scope`, the rows replace only those of its keys. */
  replace(rows: readonly Row[], scope?: readonly Row[]): Difference {
    const table = this.#published;
    const next = new Map<Entry<Published>, Row[]>();
    for (const row of rows) {
      const key = this.#keyIndexes.map((index) => row[index]!);
      const entry = table.find(key) ?? table.insert(key, [this.#layout, []]);
      const others = next.get(entry);
      if (others) others.push(row);
      else next.set(entry, [row]);
    }
    const changed: PlacedRow[] = [];
    const removed: PlacedRow[] = [];
    const revise = (entry: Entry<Published>): void => {
      const { key } = entry;
      const [layout, before] = entry.value;
      const after = next.get(entry) ?? [];
      const differences = changed.length + removed.length;
      after.forEach((row, ordinal) => {
        const previous = before[ordinal];
        if (layout !== this.#layout || !isSame(row, previous)) changed.push({ key, ordinal, row, previous });
      });
      for (let ordinal = after.length; ordinal < before.length; ordinal++)
        removed.push({ key, ordinal, row: before[ordinal]! });
      if (after.length === 0) return table.remove(entry);
      if (changed.length + removed.length === differences) return;
      entry.value = [this.#layout, after];
      table.touch(entry);
    };
    if (scope) scope.flatMap((key) => table.find(key) ?? []).forEach(revise);
    else table.forEach(revise);
    return { changed, removed };
  }

  rows(): PlacedRow[] {
    const placed: PlacedRow[] = [];
    this.#published.forEach(({ key, value }) => value[1].forEach((row, ordinal) => placed.push({ key, ordinal, row })));
    return placed;
  }
}

function isSame(a: Value | undefined, b: Value | undefined): boolean {
  if (Object.is(a, b)) return true;
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && (a as Row).every((item, index) => isSame(item, (b as Row)[index]));
  }
  return typeof a === 'object' && typeof b === 'object' && identityText(a) === identityText(b);
}
