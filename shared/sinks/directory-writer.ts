import type { Item } from '../results/attributes.ts';

/** An instance remembers this many entries, in about 30 MB. A forgotten one only costs a write again. */
const MOST_REMEMBERED = 250_000;

/** Writes each entry of a query's directory once, however many rows need it. */
export class DirectoryWriter {
  readonly #listed: Set<string>;
  readonly #write: (entries: readonly Item[]) => Promise<void>;
  readonly #writing = new Map<string, Promise<void>>();

  /** `listed` holds the entries that are known to be in the table, and outlives this object. */
  constructor(listed: Set<string>, write: (entries: readonly Item[]) => Promise<void>) {
    this.#listed = listed;
    this.#write = write;
  }

  /** Returns once all of the entries are in the table. */
  async list(entries: readonly Item[]): Promise<void> {
    const unlisted = [...new Map(entries.map((entry) => [idOf(entry), entry]))].filter(([id]) => !this.#listed.has(id));
    const fresh = new Map(unlisted.filter(([id]) => !this.#writing.has(id)));
    const writing = this.#writeAndRemember(fresh);
    for (const id of fresh.keys()) this.#writing.set(id, writing);
    await Promise.all(unlisted.flatMap(([id]) => this.#writing.get(id) ?? []));
  }

  async #writeAndRemember(entries: ReadonlyMap<string, Item>): Promise<void> {
    await this.#write([...entries.values()]);
    if (this.#listed.size >= MOST_REMEMBERED) this.#listed.clear();
    for (const id of entries.keys()) {
      this.#listed.add(id);
      this.#writing.delete(id);
    }
  }
}

function idOf({ pk, sk, _expires }: Item): string {
  return [pk?.S, sk?.S, _expires?.N].join(' ');
}
