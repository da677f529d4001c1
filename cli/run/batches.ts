import type { SpooledEvent } from './spool.ts';

const MAX_BATCH_CHARACTERS = 16 * 2 ** 20;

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
