import { BlockReader } from '../codec/block-reader.ts';
import { BlockWriter } from '../codec/block-writer.ts';
import { TidemarkError } from '../query/errors.ts';
import type { SetAside } from '../query/message.ts';
import type { Row } from '../query/values.ts';
import { type Batch, changesOf, type Output, type PlacedRow } from './step.ts';

type BatchHead = readonly [
  batchId: number,
  inputRows: number,
  stateRows: number,
  watermarkMs: number,
  difference: boolean | 'changelog',
];
type Placed = readonly [key: Row, ordinal: number, row: Row];
type Change = readonly [key: Row, ordinal: number, row: Row, tag: string | undefined, previous: Row | undefined];

/** The blocks hold one sequence of values, in which each list is its length followed by its items. */
export function encodeOutput({ batches, setAside }: Output): Uint8Array[] {
  const writer = new BlockWriter();
  const blocks: Uint8Array[] = [];
  const write = (value: unknown): void => {
    if (writer.isFull) blocks.push(writer.finish());
    writer.write(value);
  };
  const writeList = <T>(items: readonly T[], writeItem: (item: T) => void): void => {
    write(items.length);
    for (const item of items) writeItem(item);
  };
  writeList(batches, ({ batchId, inputRows, stateRows, watermarkMs, rows, removed, difference }) => {
    if (removed) {
      write([batchId, inputRows, stateRows, watermarkMs, 'changelog'] satisfies BatchHead);
      for (const changes of [difference!.changed, difference!.removed]) {
        writeList(changes, ({ key, ordinal, row, tag, previous }) => write([key, ordinal, row, tag, previous]));
      }
      return;
    }
    write([batchId, inputRows, stateRows, watermarkMs, difference !== undefined] satisfies BatchHead);
    writeList(rows, write);
    if (!difference) return;
    writeList(difference.changed, ({ key, ordinal, row }) => write([key, ordinal, row]));
    writeList(difference.removed, ({ key, ordinal }) => write([key, ordinal]));
  });
  writeList(setAside, write);
  return [...blocks, writer.finish()];
}

export function decodeOutput(blocks: Iterable<Uint8Array>): Output {
  const values = valuesOf(blocks);
  const read = <T>(): T => values.next().value as T;
  const readList = <T>(readItem: () => T): T[] => Array.from({ length: read<number>() }, readItem);
  const readChange = (): PlacedRow => {
    const [key, ordinal, row, tag, previous] = read<Change>();
    return { key, ordinal, row, ...(tag && { tag }), ...(previous && { previous }) };
  };
  const batches = readList((): Batch => {
    const [batchId, inputRows, stateRows, watermarkMs, kind] = read<BatchHead>();
    if (kind === 'changelog') {
      const difference = { changed: readList(readChange), removed: readList(readChange) };
      return { batchId, inputRows, stateRows, watermarkMs, ...changesOf(difference) };
    }
    const batch = { batchId, inputRows, stateRows, watermarkMs, rows: readList(read<Row>) };
    if (!kind) return batch;
    const changed = readList(read<Placed>).map(([key, ordinal, row]) => ({ key, ordinal, row }));
    const removed = readList(read<Placed>).map(([key, ordinal]) => ({ key, ordinal }));
    return { ...batch, difference: { changed, removed } };
  });
  return { batches, setAside: readList(read<SetAside>) };
}

function* valuesOf(blocks: Iterable<Uint8Array>): Generator<unknown, never> {
  for (const block of blocks) {
    const reader = new BlockReader(block);
    while (!reader.isDone) yield reader.read();
  }
  throw new TidemarkError('UNREADABLE_STORE', "A commit's stored output is damaged: it ends too soon.");
}
