import type { RowChange } from '../../shared/query/sink.ts';
import type { Row } from '../../shared/query/values.ts';
import { hasObjectRows, type ResultLayout } from '../../shared/results/layout.ts';
import { csvLine } from '../output/csv.ts';
import { print } from '../output/print.ts';
import { cellsOf, formatRows, jsonLineWriter } from '../output/rows.ts';
import { counted, printable } from '../output/text.ts';

/** Under --follow, each row of a changelog says what became of it. */
export interface PrintedRow {
  readonly row: Row;
  readonly change?: RowChange;
}

type Rows = AsyncIterable<PrintedRow> | Iterable<PrintedRow>;

/** Called once for each query, and under --follow again with what has changed. */
export type Printer = (layout: ResultLayout, rows: Rows) => Promise<void>;

const CSV_CHUNK_ROWS = 1000;

export function jsonPrinter(): Printer {
  return async (layout, rows) => {
    const lineOf = jsonLineWriter(layout);
    for await (const { row, change } of rows) await print(lineOf(row, change));
  };
}

export function tablePrinter(): Printer {
  let gap = '';
  return async (layout, rows) => {
    for await (const { all, changes } of chunksOf(rows, Infinity)) {
      const table = all.length === 0 ? '' : formatRows(layout, all, changes);
      await print(`${gap}${printable(layout.query)}: ${counted(all.length, 'row')}\n${table}`);
      gap = '\n';
    }
  };
}

export function csvPrinter(): Printer {
  let lastHeader = '\n';
  // A file gets the text as it is.
  const safe = (cell?: string): string | undefined => (cell && process.stdout.isTTY ? printable(cell) : cell);
  return async (layout, rows) => {
    // Rows that user code made have no declared columns, so the header needs them all.
    for await (const { all, changes } of chunksOf(rows, hasObjectRows(layout) ? Infinity : CSV_CHUNK_ROWS)) {
      if (all.length === 0 && lastHeader !== '\n') continue;
      const { header, cells } = cellsOf(layout, all, changes);
      const [first = '', ...lines] = [header, ...cells].map((line) => csvLine(line.map(safe)));
      await print((first === lastHeader ? '' : first) + lines.join(''));
      lastHeader = first;
    }
  };
}

/** The last chunk may be empty. */
async function* chunksOf(rows: Rows, size: number): AsyncGenerator<{ all: Row[]; changes?: RowChange[] }> {
  let chunk: PrintedRow[] = [];
  const columns = () => ({
    all: chunk.map(({ row }) => row),
    changes: chunk[0]?.change && chunk.map(({ change }) => change!),
  });
  for await (const row of rows) {
    if (chunk.push(row) < size) continue;
    yield columns();
    chunk = [];
  }
  yield columns();
}
