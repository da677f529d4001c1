import TinyQueue from 'tinyqueue';

/** Always takes the earliest of the sequences' next items. Of equal times, the earlier sequence goes first. */
export function* mergeByTime<Item extends { readonly timeMs: number }>(
  sequences: readonly Iterable<Item>[],
): Generator<Item> {
  const heads = new TinyQueue<{ item: Item; place: number }>(
    [],
    (a, b) => a.item.timeMs - b.item.timeMs || a.place - b.place,
  );
  const iterators = sequences.map((sequence) => sequence[Symbol.iterator]());
  const advance = (place: number): void => {
    const next = iterators[place]!.next();
    if (!next.done) heads.push({ item: next.value, place });
  };
  try {
    for (const place of iterators.keys()) advance(place);
    for (let head = heads.pop(); head; head = heads.pop()) {
      yield head.item;
      advance(head.place);
    }
  } finally {
    for (const iterator of iterators) iterator.return?.();
  }
}
