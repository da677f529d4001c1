// Settings of the results table that `explain` offers, where the default keys make a likely read slow.
import type { QueryPlan, SortColumn } from '../query/pipeline-plan.ts';
import { orderOf, rankingOf } from './result-columns.ts';

export function keySuggestionsOf(query: QueryPlan): string[] {
  const { partitionBy = [], sortBy } = query.tableKeys;
  if (sortBy) return [];
  const order = orderOf(query).filter(({ index }) => !partitionBy.some((column) => column.index === index));
  if (order.length > 0) {
    return [`The table does not keep the order of ORDER BY. To keep it, set ${sinkOf({ sortBy: order.map(termOf) })}.`];
  }
  if (partitionBy.length > 0) return [];
  const ranking = rankingOf(query);
  if (ranking) {
    const nameAt = (index: number): string => query.result.columns[index]!.name;
    const sink = sinkOf({ partitionBy: ranking.within.map(nameAt), sortBy: [nameAt(ranking.rank)] });
    return [`To read each ranking in order with one Query, set ${sink}.`];
  }
  const buried = buriedColumnOf(query);
  if (buried === undefined) return [];
  return [
    `A read by ${buried} also reads all the other rows. To avoid that, set ${sinkOf({ partitionBy: [buried] })}.`,
  ];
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

function sinkOf(settings: Readonly<Record<string, readonly string[]>>): string {
  const literal = (term: string): string => `'${term.replace(/['\\]/g, '\\$&')}'`;
  const given = Object.entries(settings).filter(([, terms]) => terms.length > 0);
  return `sink: { dynamodb: { ${given.map(([name, terms]) => `${name}: [${terms.map(literal).join(', ')}]`).join(', ')} } }`;
}
