// Settings of the results table that `explain` offers, where the default keys make a likely read slow.
import type { QueryPlan, SortColumn } from '../query/pipeline-plan.ts';
import { orderOf } from './result-columns.ts';

export function keySuggestionsOf(query: QueryPlan): string[] {
  const { partitionBy = [], sortBy } = query.tableKeys;
  const order = orderOf(query).filter(({ index }) => !partitionBy.some((column) => column.index === index));
  const suggestions = [];
  if (!sortBy && order.length > 0) {
    suggestions.push(
      `The table does not keep the order of ORDER BY. To keep it, set ${setting('sortBy', order.map(termOf))}.`,
    );
  }
  const buried = partitionBy.length === 0 && !sortBy && order.length === 0 ? buriedColumnOf(query) : undefined;
  if (buried !== undefined) {
    suggestions.push(
      `Reading the rows of one ${buried} reads those of all others too. To read only its own, set ${setting('partitionBy', [buried])}.`,
    );
  }
  return suggestions;
}

/** The first column that an application may look rows up by, if the sort key does not start with it. */
function buriedColumnOf({ result: { key, columns, unique } }: QueryPlan): string | undefined {
  if (key.some(({ isTime }) => isTime)) return key.find(({ isTime }) => !isTime)?.name;
  return key.length === 0 && !unique ? columns.find(({ type }) => type.kind === 'string')?.name : undefined;
}

function termOf({ name, descending, nullsFirst }: SortColumn): string {
  const nulls = nullsFirst ? ' NULLS FIRST' : ' NULLS LAST';
  return name + (descending ? ' DESC' : '') + (nullsFirst === descending ? nulls : '');
}

function setting(name: string, terms: readonly string[]): string {
  return `sink: { dynamodb: { ${name}: [${terms.map((term) => `'${term.replace(/['\\]/g, '\\$&')}'`).join(', ')}] } }`;
}
