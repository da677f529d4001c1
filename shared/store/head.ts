import { decodeJson, encodeJson } from './encoding.ts';
import type { Table } from './table.ts';

/** What a head held when it was read. Before its first write, that is its initial value, at revision 0. */
export interface Versioned<T> {
  readonly revision: number;
  readonly value: T;
}

/** A record that is never deleted, and changes only by compare-and-swap. All safety rests on these. */
export class Head<T> {
  readonly #table: Table;
  readonly #pk: string;
  readonly #initial: T;

  constructor(table: Table, pk: string, initial: T) {
    this.#table = table;
    this.#pk = pk;
    this.#initial = initial;
  }

  async read(): Promise<Versioned<T>> {
    const item = await this.#table.get({ pk: this.#pk, sk: 'head' });
    return { revision: item?.revision ?? 0, value: item ? decodeJson<T>(item.data) : this.#initial };
  }

  /** Throws `Superseded` if it has been written since `seen`. */
  async replace(seen: Versioned<T>, value: T): Promise<Versioned<T>> {
    const revision = seen.revision + 1;
    await this.#table.swap({ pk: this.#pk, sk: 'head', revision, data: encodeJson(value) });
    return { revision, value };
  }
}
