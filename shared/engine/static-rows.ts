import { decodeTable } from '../decoding/table.ts';
import { Ledger } from '../operators/ledger.ts';
import type { LookupSide } from '../operators/lookup-join.ts';
import type { BatchFacts } from '../operators/operator.ts';
import { answered } from '../operators/batch-lookups.ts';
import { isLookupTable } from '../query/lookup.ts';
import type { QueryPlan } from '../query/pipeline-plan.ts';
import { nodesOf, type PlanNode, type TableNode } from '../query/plan.ts';
import type { Row } from '../query/values.ts';
import { keyGroupsOf, WHOLE } from '../state/key-groups.ts';
import { StateStore } from '../state/state-store.ts';
import { Dataflow } from './dataflow.ts';

const ONLY_BATCH = {
  batchId: 0,
  wholeBatchId: 0,
  watermarkMs: 0,
  lateWatermarkMs: 0,
  silentUntilMs: 0,
  inputEndedAtMs: undefined,
};

/** The parts of a query that read only tables. Each runs as a complete-mode query of a single batch. */
export class StaticRows {
  readonly #plan: QueryPlan;
  readonly #batch: BatchFacts;
  readonly #tables = new Map<TableNode, readonly Row[]>();

  constructor(plan: QueryPlan, batch: BatchFacts) {
    this.#plan = plan;
    this.#batch = batch;
    for (const node of nodesOf(plan.root)) {
      if (node.kind !== 'table' || node.lookupKey) continue;
      const table = plan.tables.find(({ name }) => name === node.table)!;
      this.#tables.set(node, decodeTable(table, node.columns));
    }
  }

  readonly rowsOfTable = (node: TableNode): readonly Row[] => this.#tables.get(node)!;

  /** The rows are computed when first needed, and again in each batch if they depend on the time or on chance. */
  readonly rowsOfStatic = (node: PlanNode): (() => readonly Row[]) => {
    const batch = this.#batch;
    let rows: readonly Row[] | undefined;
    let onlyForBatch: number | undefined;
    const noting = <T>(value: T): T => {
      onlyForBatch = batch.batchId;
      return value;
    };
    const facts: BatchFacts = {
      ...ONLY_BATCH,
      random: () => noting(batch.random()),
      get processingTimeMs() {
        return noting(batch.processingTimeMs);
      },
    };
    return () => {
      if (!rows || (onlyForBatch ?? batch.batchId) !== batch.batchId) rows = this.#run(node, facts);
      return rows;
    };
  };

  readonly lookupSide = (node: PlanNode, read: TableNode): Pick<LookupSide, 'table' | 'rowsFrom'> => {
    const table = this.#plan.tables.filter(isLookupTable).find(({ name }) => name === read.table)!;
    const indexes = read.columns.map(({ name }) => table.fields.findIndex((field) => field.name === name));
    const rowsFrom = (items: readonly Row[]): readonly Row[] => {
      const rows = items.map((item) => indexes.map((index) => item[index]!));
      if (node === read) return rows;
      this.#tables.set(read, rows);
      return this.#run(node, { ...this.#batch, ...ONLY_BATCH });
    };
    return { table, rowsFrom };
  };

  #run(root: PlanNode, batch: BatchFacts): Row[] {
    const rows: Row[] = [];
    // No event is to blame for a failure here, so it stalls the query.
    const ledger = new Ledger({ query: this.#plan.name, onError: 'stop', partition: WHOLE });
    const dataflow = new Dataflow(root, (row) => void rows.push(row), {
      query: { outputMode: 'complete', emptyWindows: false },
      batch,
      ledger,
      store: new StateStore(keyGroupsOf(WHOLE), batch),
      partitioning: { possible: true, keys: new Map() },
      partitions: 1,
      watermarks: { sources: [], observe: () => undefined },
      rowsOfTable: this.rowsOfTable,
      lookupSide: this.lookupSide,
      rowsOfStatic: (node) => {
        const held = this.#run(node, batch);
        return () => held;
      },
    });
    try {
      answered(dataflow.finishBatch());
    } catch (error) {
      ledger.fail(error);
    }
    return rows;
  }
}
