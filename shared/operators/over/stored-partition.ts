import type { Row, Value } from '../../query/values.ts';
import { PagedQueue, type QueueEnd } from '../../state/paged-queue.ts';
import type { StateTable } from '../../state/state-table.ts';
import type { Item, Notes, Partition } from './partition.ts';

export interface PartitionTables {
  readonly pages: StateTable<Item[]>;
  readonly notes: StateTable<Value>;
}

/** One key's part of a stream, of which only the rows that a frame may still need are kept. It lasts for one step. */
export class StoredPartition extends PagedQueue<Item> implements Partition {
  readonly notes: Notes;

  constructor({ pages, notes }: PartitionTables, key: Row, end: QueueEnd<Item>) {
    super(pages, key, end);
    this.notes = new StoredNotes(notes, key);
  }
}

class StoredNotes implements Notes {
  readonly #table: StateTable<Value>;
  readonly #key: Row;

  constructor(table: StateTable<Value>, key: Row) {
    this.#table = table;
    this.#key = key;
  }

  get(name: string): Value | undefined {
    return this.#table.find([...this.#key, name])?.value;
  }

  set(name: string, value: Value): void {
    const key = [...this.#key, name];
    const entry = this.#table.find(key) ?? this.#table.insert(key, value);
    entry.value = value;
    this.#table.touch(entry);
  }

  delete(name: string): void {
    const entry = this.#table.find([...this.#key, name]);
    if (entry) this.#table.remove(entry);
  }
}
