// What passes between the engine, which asks for the items of a look-up table, and whoever reads them for it.
import type { LookupPlan, TablePlan } from './pipeline-plan.ts';
import type { Row, Value } from './values.ts';

export type LookupTable = TablePlan & { readonly lookup: LookupPlan };

/** The keys are distinct, and each is one that DynamoDB accepts. */
export interface LookupRequest {
  readonly table: LookupTable;
  readonly keys: readonly Row[];
}

/** What a table holds under one key. A row has all the table's declared columns. */
export type LookupAnswer =
  | { readonly kind: 'absent' }
  | { readonly kind: 'found'; readonly row: Row }
  | { readonly kind: 'misfit'; readonly reason: string };

/** Gives an answer for each key, in their order. */
export type LookUp = (request: LookupRequest) => readonly LookupAnswer[];

export const ABSENT: LookupAnswer = { kind: 'absent' };

/** DynamoDB's limits for a partition key and a sort key. */
const MAX_KEY_BYTES = [2048, 1024];

export function isLookupTable(table: TablePlan): table is LookupTable {
  return table.lookup !== undefined;
}

/** No item can have any other key, and DynamoDB refuses a whole request that asks for one. */
export function isPossibleKey(key: Row): boolean {
  return key.every((value, position) => isPossibleValue(value, MAX_KEY_BYTES[position]!));
}

function isPossibleValue(value: Value, maxBytes: number): boolean {
  if (typeof value === 'string') return value !== '' && value.isWellFormed() && Buffer.byteLength(value) <= maxBytes;
  return value instanceof Uint8Array ? value.length > 0 && value.length <= maxBytes : value !== null;
}
