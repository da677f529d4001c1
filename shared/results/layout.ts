import { parseDurationMs } from '../query/duration.ts';
import type { KeyColumn, OutputMode, QueryPlan, TableKeys } from '../query/pipeline-plan.ts';
import type { QueryDefinition } from '../query/pipeline.ts';
import { inputsOf, type PlanNode } from '../query/plan.ts';
import { resultsTableOptionsOf } from '../query/sink.ts';
import type { Field } from '../query/types.ts';

/** Everything needed to write or read a query's results. It is plain JSON, and is stored with each commit. */
export interface ResultLayout extends TableKeys {
  readonly query: string;
  readonly outputMode: OutputMode;
  readonly columns: readonly Field[];
  /** The key columns in sort-key order, with the time first. `position` is a column's index in the plan's key. */
  readonly key: readonly (KeyColumn & { readonly position: number })[];
  /** Each key has one item, which later rows replace. Otherwise every emitted row gets an item of its own. */
  readonly unique: boolean;
  /** True if two windows can share a start, so that the key must hold the end too. */
  readonly keyHasWindowEnd: boolean;
  /** How many partition keys the rows are spread over. */
  readonly shards: number;
  readonly expireAfterMs?: number;
}

export function resultLayoutOf(plan: QueryPlan, definition: Pick<QueryDefinition, 'sink'>): ResultLayout {
  const { columns, key, unique } = plan.result;
  const { shards = 1, expireAfter } = resultsTableOptionsOf(definition.sink) ?? {};
  return {
    query: plan.name,
    outputMode: plan.outputMode,
    columns: columns.map(({ name, type }) => ({ name, type })),
    key: key
      .map(({ name, type, index, isTime }, position) => ({ name, type, index, isTime, position }))
      .sort((a, b) => Number(b.isTime) - Number(a.isTime)),
    unique,
    keyHasWindowEnd: windowsMayShareStart(plan),
    shards,
    ...plan.tableKeys,
    ...(expireAfter !== undefined && { expireAfterMs: parseDurationMs(expireAfter) }),
  };
}

function windowsMayShareStart({ root, result, outputMode }: QueryPlan): boolean {
  const windows = new Set(lastWindowsOf(root));
  if (windows.size > 1 || windows.has('session')) return true;
  // The key may also be an earlier session, or a struct of the user's own. The other modes' keys are in users' tables.
  const time = result.key.find(({ isTime }) => isTime);
  return outputMode === 'changelog' && time?.type.kind === 'struct' && !root.columns[time.index]!.window;
}

/** Lists the window definitions that are nearest to the result, on each branch of the plan. */
function lastWindowsOf(node: PlanNode): string[] {
  if (node.kind === 'session') return ['session'];
  return node.kind === 'window' ? [JSON.stringify(node.spec)] : inputsOf(node).flatMap(lastWindowsOf);
}

/** The key columns that the partition key does not hold already, which are those of the sort key. */
export function restOfKey({ key, partitionBy = [], keyHasWindowEnd }: ResultLayout): ResultLayout['key'] {
  const holds = (held: KeyColumn, column: KeyColumn): boolean =>
    keyHasWindowEnd ? held.index === column.index : isSameColumn(held, column);
  return key.filter((column) => !partitionBy.some((held) => holds(held, column)));
}

/** A window and a column that selects its start count as one. */
export function isSameColumn(a: KeyColumn, b: KeyColumn): boolean {
  return a.index === b.index || (a.isTime && b.isTime);
}

export function removesRows({ outputMode }: Pick<ResultLayout, 'outputMode'>): boolean {
  return outputMode === 'complete' || outputMode === 'changelog';
}

/** True if user code made the rows without a schema. A single column then holds the whole row. */
export function hasObjectRows(layout: ResultLayout): boolean {
  return layout.columns[0]?.type.kind === 'object';
}
