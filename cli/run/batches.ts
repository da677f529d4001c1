import type { SpooledEvent } from './spool.ts';

const MAX_BATCH_CHARACTERS = 16 * 2 ** 20;

/** Large batches are faster. Only an earlier batch can make an event late, so to show any, a small file needs small ones. */
export function defaultBatchSize(events: number, asIs = false): number {
  const size = asIs ? events / 100 : Math.max(10_000, events / 10);
  return Math.min(50_000, Math.ceil(size));
}

/**
 * Cuts events into batches of `size`. Under a watermark without a delay, an event is late even at the time of one in an
 * earlier batch, so `keepTies` lets a batch run on until the time changes.
 */
export function* batchesOf(events: Iterable<SpooledEvent>, size: number, keepTies: boolean): Generator<SpooledEvent[]> {
  let batch: SpooledEvent[] = [];
  let characters = 0;
  for (const event of events) {
    const isFull = batch.length >= size || characters >= MAX_BATCH_CHARACTERS;
    if (isFull && !(keepTies && event.timeMs === batch.at(-1)!.timeMs && event.timeMs > 0)) {
      yield batch;
      batch = [];
      characters = 0;
    }
    batch.push(event);
    characters += event.text.length;
  }
  if (batch.length > 0) yield batch;
}
