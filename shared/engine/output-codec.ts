import { BlockReader } from '../codec/block-reader.ts';
import { BlockWriter } from '../codec/block-writer.ts';
import { TidemarkError } from '../query/errors.ts';
import type { SetAside } from '../query/message.ts';
import type { Row } from '../query/values.ts';
import { type Batch, changesOf, type Difference, type Output, type PlacedRow } from './step.ts';

type BatchHead = readonly [
  batchId: number,
  inputRows: number,
  stateRows: number,
  watermarkMs: number,
  difference: boolean | 'changelog',
];
/** Format 1 stored no tag, no previous row, and no values of a removed row. */
type Change = readonly [key: Row, ordinal: number, row?: Row, tag?: string, previous?: Row];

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
    write([batchId, inputRows, stateRows, watermarkMs, removed ? 'changelog' : !!difference] satisfies BatchHead);
    if (!removed) writeList(rows, write);
    for (const changes of difference ? [difference.changed, difference.removed] : []) {
      writeList(changes, ({ key, ordinal, row, tag, previous }) => write([key, ordinal, row, tag, previous]));
    }
  });
  writeList(setAside, write);
  return [...blocks, writer.finish()];
}

export function decodeOutput(blocks: Iterable<Uint8Array>): Output {
  const values = valuesOf(blocks);
  const read = <T>(): T => values.next().value as T;
  const readList = <T>(readItem: () => T): T[] => Array.from({ length: read<number>() }, readItem);
  const readChange = (): PlacedRow => {
    const [key, ordinal, row = [], tag, previous] = read<Change>();
    return { key, ordinal, row, ...(tag && { tag }), ...(previous && { previous }) };
  };
  const readDifference = (): Difference => ({ changed: readList(readChange), removed: readList(readChange) });
  const batches = readList((): Batch => {
    const [batchId, inputRows, stateRows, watermarkMs, kind] = read<BatchHead>();
    const figures = { batchId, inputRows, stateRows, watermarkMs };
    if (kind === 'changelog') return { ...figures, ...changesOf(readDifference()) };
    return { ...figures, rows: readList(read<Row>), ...(kind && { difference: readDifference() }) };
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
