// Resolves the results table's settings `partitionBy` and `sortBy` against a query's result.
import { valueComparatorFor } from '../expressions/ordering.ts';
import { invalidQuery, messageOf } from '../query/errors.ts';
import { didYouMean } from '../query/nearest.ts';
import type { KeyColumn, QueryPlan, SortColumn, TableKeys } from '../query/pipeline-plan.ts';
import { nodesOf } from '../query/plan.ts';
import { quoted } from '../query/settings.ts';
import type { ResultsTableOptions } from '../query/sink.ts';
import { typeName } from '../query/types.ts';
import { followsFromKey, isKeyTime } from './result-columns.ts';
import { lineageOf } from './lineage.ts';
import { isKeyed } from './nodes.ts';

type Query = Pick<QueryPlan, 'root' | 'result' | 'outputMode'>;
type Setting = keyof TableKeys;

const PARTITIONED_BY = 'results partitioned by';
const SORTED_BY = 'results sorted by';
const SORT_TERM = /^(?<name>.*?)(?: (?<direction>asc|desc))?(?: nulls (?<nulls>first|last))?$/is;

export function tableKeysOf({ partitionBy, sortBy }: ResultsTableOptions, query: Query): TableKeys {
  const keys = {
    ...(partitionBy && { partitionBy: partitionBy.map((name) => columnOf('partitionBy', name, query)) }),
    ...(sortBy && { sortBy: sortBy.map((term) => sortColumnOf(term, query)) }),
  };
  const names = [...(keys.partitionBy ?? []), ...(keys.sortBy ?? [])].map(({ name }) => name);
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated === undefined) return keys;
  throw invalidQuery(`'${repeated}' is named twice in 'partitionBy' and 'sortBy'. Keep one.`);
}

/** Extra lines for the fingerprint. Under other keys, a row's new value would be written beside its old one. */
export function tableKeyLinesOf({ root, result, outputMode, tableKeys }: QueryPlan): string[] {
  const describe = ({ index, type }: KeyColumn): string => {
    // The item of a row that leaves is found from the row's last values, which an earlier deploy may have stored.
    const isFoundByPlace =
      outputMode !== 'append' && outputMode !== 'update' && !result.key.some((key) => key.index === index);
    return `${lineageOf(root)[index]} (${typeName(type)}${isFoundByPlace ? `, column ${index + 1}` : ''})`;
  };
  const describeOrder = (column: SortColumn): string =>
    `${describe(column)} ${column.descending ? 'descending' : 'ascending'}, nulls ${column.nullsFirst ? 'first' : 'last'}`;
  const { partitionBy, sortBy } = tableKeys;
  return [
    ...(partitionBy ? [`${PARTITIONED_BY} ${partitionBy.map(describe).join(', then ')}`] : []),
    ...(sortBy ? [`${SORTED_BY} ${sortBy.map(describeOrder).join(', then ')}`] : []),
  ];
}

export function isTableKeyLine(line: string): boolean {
  return line.startsWith(PARTITIONED_BY) || line.startsWith(SORTED_BY);
}

/** Whether a later row can replace this one with another value in the column, and leave no way to delete the old item. */
export function isUnfitForKey(index: number, { root, result, outputMode }: Query): boolean {
  if (outputMode !== 'update' || !result.unique || followsFromKey(root, result, index)) return false;
  return nodesOf(root).some((node) => isKeyed(node) && node.kind !== 'deduplicate');
}

/** As in ORDER BY, nulls count as the lowest values unless the term says otherwise. */
function sortColumnOf(term: string, query: Query): SortColumn {
  const isName = candidatesOf(query).some(({ name }) => name === term);
  const { name = term, direction, nulls } = isName ? {} : SORT_TERM.exec(term.trim().replace(/\s+/g, ' '))!.groups!;
  const column = columnOf('sortBy', name, query);
  try {
    valueComparatorFor(column.type);
  } catch (error) {
    throw invalidQuery(`'sortBy' cannot use '${column.name}'. ${messageOf(error)}`);
  }
  const descending = direction?.toLowerCase() === 'desc';
  return { ...column, descending, nullsFirst: nulls === undefined ? !descending : nulls.toLowerCase() === 'first' };
}

function columnOf(setting: Setting, written: string, query: Query): KeyColumn {
  const wanted = written.replace(/^`(.*)`$/s, '$1');
  const candidates = candidatesOf(query);
  const found =
    candidates.find(({ name }) => name === wanted) ??
    candidates.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
  if (!found) throw invalidQuery(noSuchColumn(setting, wanted, query));
  const { name, type, index } = found;
  if (isUnfitForKey(index, query)) {
    throw invalidQuery(
      `'${setting}' names '${name}', whose value can change. The row would then get a new key, and update mode cannot ` +
        "remove the item under the old one. Set outputMode: 'changelog', or name a column that the query groups by.",
    );
  }
  return { name, type, index, isTime: isKeyTime(query.root, query.result, index) };
}

/** The selected columns, and then the key's, which need not be selected. */
function candidatesOf({ result }: Query): Omit<KeyColumn, 'isTime'>[] {
  const selected = result.columns.map((column, index) => ({ ...column, index }));
  return [...selected.filter(({ type }) => type.kind !== 'object'), ...result.key];
}

function noSuchColumn(setting: Setting, name: string, query: Query): string {
  const names = [...new Set(candidatesOf(query).map((column) => column.name))];
  const isOpaque = query.result.columns[0]!.type.kind === 'object';
  const advice = isOpaque
    ? 'Its rows come from a function, so give that function a schema.'
    : `Select it under that name, or choose from ${quoted(names, 'and')}.`;
  return `'${setting}' names '${name}', which is not a column of the result.${didYouMean(name, names)} ${advice}`;
}
