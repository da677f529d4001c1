import { ResultReader, type ResultRow, type Selection } from '../../shared/client/result-reader.ts';
import { comparatorFor } from '../../shared/expressions/ordering.ts';
import { TidemarkError } from '../../shared/query/errors.ts';
import { hasObjectRows, removesRows, type ResultLayout } from '../../shared/results/layout.ts';
import { choose } from '../choose.ts';
import type { Deployed } from '../deployed/find.ts';
import type { PrintedRow } from './printers.ts';

export interface RowsWanted extends Pick<Selection, 'key' | 'from' | 'to' | 'descending'> {
  readonly limit?: number;
  /** The column to order by. The table keeps only the order of the keys. */
  readonly sort?: string;
}

/** Reads the wanted rows of a deployed pipeline's queries, once or again and again. */
export class ResultWatcher {
  readonly #deployed: Deployed;
  readonly #wanted: RowsWanted;
  /** By query: the rows as last seen, by their keys. */
  readonly #seen = new Map<string, ReadonlyMap<string, ResultRow>>();

  constructor(deployed: Deployed, wanted: RowsWanted) {
    this.#deployed = deployed;
    this.#wanted = wanted;
  }

  async *all(layout: ResultLayout): AsyncGenerator<ResultRow> {
    const { sort, limit } = this.#wanted;
    let count = 0;
    for await (const row of sort === undefined ? this.#read(layout, limit) : await this.#sorted(layout, sort)) {
      yield row;
      if (++count === limit) return;
    }
  }

  /**
   * The rows that are new or changed since the last call, if any are. In complete mode, as in Spark, that is all rows.
   * In changelog mode the rows that have gone come first.
   */
  async changes(layout: ResultLayout): Promise<PrintedRow[] | undefined> {
    const before = this.#seen.get(layout.query);
    const now = new Map<string, ResultRow>();
    for await (const row of this.all(layout)) now.set(row.sortKey, row);
    this.#seen.set(layout.query, now);

    const changed = [...now.values()].filter((row) => !isSameWrite(row, before?.get(row.sortKey)));
    const gone = removesRows(layout) ? [...(before?.values() ?? [])].filter(({ sortKey }) => !now.has(sortKey)) : [];
    if (before && changed.length + gone.length === 0) return undefined;
    if (layout.outputMode !== 'changelog') return layout.outputMode === 'complete' ? [...now.values()] : changed;
    return [
      ...gone.map(({ row }): PrintedRow => ({ row, change: 'remove' })),
      ...changed.map(({ row }): PrintedRow => ({ row, change: 'put' })),
    ];
  }

  #read(layout: ResultLayout, pageSize?: number): AsyncIterable<ResultRow> {
    const { services, deployment } = this.#deployed;
    return new ResultReader(services.dynamodb, deployment.resultsTable, layout).rows({ ...this.#wanted, pageSize });
  }

  async #sorted(layout: ResultLayout, column: string): Promise<ResultRow[]> {
    if (hasObjectRows(layout)) {
      throw new TidemarkError(
        'INVALID_INPUT',
        `'${layout.query}' has no columns to sort by. Give its function a schema.`,
      );
    }
    const names = layout.columns.map(({ name }) => name);
    const index = names.indexOf(choose('column', column, names, 'with --sort'));
    const compare = comparatorFor(layout.columns[index]!.type);
    const direction = this.#wanted.descending ? -1 : 1;
    const rows: ResultRow[] = [];
    for await (const row of this.#read(layout)) rows.push(row);
    return rows.sort((a, b) => direction * compare(a.row[index]!, b.row[index]!));
  }
}

function isSameWrite(a: ResultRow, b: ResultRow | undefined): boolean {
  return a.generation === b?.generation && a.batchId === b.batchId;
}
