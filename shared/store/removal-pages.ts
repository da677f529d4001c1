// Invariant: a page's key depends only on its commit, and repeating a removal is always safe. So a page may be written
// twice, or again after it was deleted.

import { chunksWithin } from '../aws/chunks.ts';
import { mapConcurrently } from '../aws/concurrency.ts';
import type { Removal } from '../results/items.ts';
import { decodeJson, encodeJson } from './encoding.ts';
import { sortable } from './item.ts';
import { DAY_MS } from './retention.ts';
import type { Table } from './table.ts';

export interface RemovalPage {
  /** No stale writer can put one of these rows back after this time. */
  readonly untilMs: number;
  readonly removals: readonly Removal[];
  readonly delete: () => Promise<void>;
}

const PAGE_BYTES = 100_000;
/** A page must be checked within one invocation, even by a partition that has a small share of the write capacity. */
const PAGE_REMOVALS = 200;
const IN_FLIGHT = 4;
/** A page is deleted once it has been checked for the last time. Only one that a stale writer left has to expire. */
const LIFETIME_MS = 30 * DAY_MS;

/** The result rows that a partition has removed while a stale writer may have been alive, by the name of its head. */
export class RemovalPages {
  readonly #table: Table;

  constructor(table: Table) {
    this.#table = table;
  }

  /** `removals` are those of one commit. */
  async write(head: string, untilMs: number, removals: readonly Removal[]): Promise<void> {
    const pages = chunksWithin(
      removals,
      (removal) => Buffer.byteLength(JSON.stringify(removal)),
      PAGE_BYTES,
      PAGE_REMOVALS,
    );
    await mapConcurrently(pages, IN_FLIGHT, (page, index) => {
      const sk = [sortable(page[0]!.batchId), sortable(index)].join('/');
      const data = encodeJson({ untilMs, removals: page });
      return this.#table.put({ pk: partitionKeyOf(head), sk, data, expiresAtMs: untilMs + LIFETIME_MS });
    });
  }

  /** The oldest first. */
  async *read(head: string): AsyncGenerator<RemovalPage> {
    for await (const item of this.#table.range({ pk: partitionKeyOf(head), from: '0', to: '~' })) {
      yield { ...decodeJson<Omit<RemovalPage, 'delete'>>(item.data), delete: () => this.#table.delete(item) };
    }
  }
}

function partitionKeyOf(head: string): string {
  return `removed/${head}`;
}
