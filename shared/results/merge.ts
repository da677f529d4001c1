import TinyQueue from 'tinyqueue';
import type { Item } from './attributes.ts';
import { keyOf } from './items.ts';
import { compareKeys } from './keys.ts';

interface Head {
  readonly item: Item;
  readonly rest: AsyncIterator<Item>;
}

/** Merges the pages of several shards by sort key. A page is fetched only once it is needed. */
export async function* mergeSorted(shards: readonly AsyncIterable<Item[]>[], descending: boolean): AsyncIterable<Item> {
  const sign = descending ? -1 : 1;
  const heads = new TinyQueue<Head>([], (a, b) => sign * compareKeys(keyOf(a.item).sk.S, keyOf(b.item).sk.S));
  async function advance(rest: AsyncIterator<Item>): Promise<void> {
    const next = await rest.next();
    if (!next.done) heads.push({ item: next.value, rest });
  }
  await Promise.all(shards.map((pages) => advance(itemsOf(pages))));
  for (let head = heads.pop(); head; head = heads.pop()) {
    yield head.item;
    await advance(head.rest);
  }
}

async function* itemsOf(pages: AsyncIterable<Item[]>): AsyncGenerator<Item> {
  for await (const page of pages) yield* page;
}

const MOST_STARTED = 32;

/**
 * Yields all of each sequence in turn. The sequences after the current one are started early, and more of them as
 * reading goes on, so that many short ones do not cost a round trip each.
 */
export async function* concatenated<T>(sequences: AsyncIterable<AsyncIterable<T>>): AsyncIterable<T> {
  const started: { readonly first: Promise<IteratorResult<T>>; readonly rest: AsyncIterator<T> }[] = [];
  let width = 1;
  async function* finishOldest(): AsyncIterable<T> {
    const { first, rest } = started.shift()!;
    for (let next = await first; !next.done; next = await rest.next()) yield next.value;
    width = Math.min(width + 1, MOST_STARTED);
  }
  for await (const sequence of sequences) {
    const rest = sequence[Symbol.asyncIterator]();
    const first = rest.next();
    // The failure is thrown when its turn comes, and it does not matter if the reader has stopped by then.
    first.catch(() => {});
    if (started.push({ first, rest }) >= width) yield* finishOldest();
  }
  while (started.length > 0) yield* finishOldest();
}
