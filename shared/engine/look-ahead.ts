import type { PlanNode } from '../query/plan.ts';
import type { Row, Value } from '../query/values.ts';
import { FEWEST_PREFETCHED } from '../state/prefetch.ts';
import type { StateTable } from '../state/state-table.ts';
import { type SourceKey, sourceKeysOf } from './state-keys.ts';

interface LookUp extends SourceKey {
  readonly table: StateTable<unknown>;
}

/** Prefetches the state that events are about to need. */
export class LookAhead {
  readonly #lookUps: LookUp[] = [];
  /** Reused, as they are only read. */
  readonly #keys: Value[][] = [];

  add(node: PlanNode, table: StateTable<unknown>, windowAt: number | undefined): void {
    // Both sides of a self-join may have the same key.
    const distinct = new Map(sourceKeysOf(node, windowAt).map((key) => [JSON.stringify(key), key]));
    for (const key of distinct.values()) this.#lookUps.push({ ...key, table });
  }

  prefetch(source: string, events: readonly { readonly row: Row }[]): void {
    for (const lookUp of this.#lookUps) {
      if (lookUp.source !== source || lookUp.table.size < FEWEST_PREFETCHED) continue;
      lookUp.table.prefetch(events.map(({ row }, index) => this.#keyOf(row, index, lookUp)));
    }
  }

  #keyOf(row: Row, index: number, { columns }: SourceKey): Row {
    if (this.#keys[index]?.length !== columns.length) this.#keys[index] = columns.map(() => null);
    const key = this.#keys[index];
    for (let part = 0; part < columns.length; part++) {
      const column = columns[part];
      key[part] = column === undefined ? null : row[column]!;
    }
    return key;
  }
}
