export interface Lookahead<Chunk> {
  readonly head: readonly Chunk[];
  /** All the chunks, those of the head included. */
  readonly chunks: AsyncIterable<Chunk>;
}

/** Reads ahead until the lengths of the chunks add up to `length`, or they end. */
export async function lookAhead<Chunk extends { readonly length: number }>(
  chunks: AsyncIterable<Chunk>,
  length: number,
): Promise<Lookahead<Chunk>> {
  const iterator = chunks[Symbol.asyncIterator]();
  const head: Chunk[] = [];
  for (let read = 0; read < length; read += head.at(-1)!.length) {
    const next = await iterator.next();
    if (next.done) break;
    head.push(next.value);
  }
  async function* all(): AsyncGenerator<Chunk> {
    try {
      yield* head;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return { head, chunks: all() };
}
