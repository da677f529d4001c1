import { ResultReader, type ResultRow, type Selection } from '../../shared/client/result-reader.ts';
import type { ResultLayout } from '../../shared/sinks/layout.ts';
import type { Deployed } from '../deployed/find.ts';

export interface RowsWanted extends Pick<Selection, 'key' | 'from' | 'to' | 'descending'> {
  readonly limit?: number;
}

/** Reads the wanted rows of a deployed pipeline's queries, once or again and again. */
export class ResultWatcher {
  readonly #deployed: Deployed;
  readonly #wanted: RowsWanted;
  /** By query: the key and the batch of each row, as last seen. */
  readonly #seen = new Map<string, ReadonlySet<string>>();

  constructor(deployed: Deployed, wanted: RowsWanted) {
    this.#deployed = deployed;
    this.#wanted = wanted;
  }

  async *all(layout: ResultLayout): AsyncGenerator<ResultRow> {
    const { services, deployment } = this.#deployed;
    const reader = new ResultReader(services.dynamodb, deployment.resultsTable, layout);
    let count = 0;
    for await (const row of reader.rows({ ...this.#wanted, pageSize: this.#wanted.limit })) {
      yield row;
      if (++count === this.#wanted.limit) return;
    }
  }

  /** The rows that are new or changed since the last call, if any are. In complete mode, as in Spark, that is all rows. */
  async changes(layout: ResultLayout): Promise<ResultRow[] | undefined> {
    const before = this.#seen.get(layout.query);
    const rows: ResultRow[] = [];
    for await (const row of this.all(layout)) rows.push(row);
    this.#seen.set(layout.query, new Set(rows.map(versionOf)));
    if (before === undefined) return rows;

    const changed = rows.filter((row) => !before.has(versionOf(row)));
    if (layout.outputMode !== 'complete') return changed.length > 0 ? changed : undefined;
    return changed.length > 0 || rows.length !== before.size ? rows : undefined;
  }
}

function versionOf({ generation, batchId, sortKey }: ResultRow): string {
  return `${generation}/${batchId}/${sortKey}`;
}
