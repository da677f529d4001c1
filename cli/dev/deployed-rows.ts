import { ResultReader, type ResultRow } from '../../shared/client/result-reader.ts';
import type { Access } from '../../shared/operations/index.ts';
import type { ResultLayout } from '../../shared/results/layout.ts';
import type { KeyedRow, ResultRows } from './result-rows.ts';
import { inPageOrder, listsLatestFirst } from './row-order.ts';

/** Each read is billed. */
const MAX_ROWS = 1000;

/** The first rows of a results table, in the page's order. */
export class DeployedRows implements ResultRows {
  hasMore = false;
  readonly #reader: ResultReader;
  readonly #layout: ResultLayout;
  #rows: ResultRow[] = [];
  #lastBatchId = 0;

  constructor({ services, deployment }: Access, layout: ResultLayout) {
    this.#reader = new ResultReader(services.dynamodb, deployment.resultsTable, layout);
    this.#layout = layout;
  }

  get size(): number {
    return this.#rows.length;
  }

  async read(): Promise<void> {
    const rows: ResultRow[] = [];
    for await (const row of this.#reader.rows({ descending: listsLatestFirst(this.#layout), pageSize: MAX_ROWS + 1 })) {
      if (rows.push(row) > MAX_ROWS) break;
    }
    this.hasMore = rows.length > MAX_ROWS;
    this.#rows = inPageOrder(rows.slice(0, MAX_ROWS), this.#layout);
    this.#lastBatchId = Math.max(...this.#rows.map(({ batchId }) => batchId));
  }

  list(): readonly KeyedRow[] {
    return this.#rows;
  }

  isChanged(row: KeyedRow): boolean {
    return (row as ResultRow).batchId === this.#lastBatchId;
  }
}
