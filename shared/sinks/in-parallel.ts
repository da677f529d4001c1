/**
 * Works through the items in order, a few at a time, while `mayGoOn` holds, and gives how many are done. After a
 * failure it starts no more, and throws once the others have ended, so that no call outlives it.
 */
export async function inParallel<Item>(
  items: readonly Item[],
  width: number,
  work: (item: Item) => Promise<unknown>,
  mayGoOn: () => boolean = () => true,
): Promise<number> {
  const failures: unknown[] = [];
  let started = 0;
  async function takeTurns(): Promise<void> {
    while (started < items.length && failures.length === 0 && mayGoOn()) {
      await work(items[started++] as Item).catch((error: unknown) => failures.push(error));
    }
  }
  await Promise.all(Array.from({ length: Math.min(width, items.length) }, takeTurns));
  if (failures.length > 0) throw failures[0];
  return started;
}

export function chunksOf<Item>(items: readonly Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, chunk) =>
    items.slice(chunk * size, (chunk + 1) * size),
  );
}
