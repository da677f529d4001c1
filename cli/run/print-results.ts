import type { QueryPlan } from '../../shared/query/pipeline-plan.ts';
import type { QueryDefinition } from '../../shared/query/pipeline.ts';
import { resultsTableOptionsOf } from '../../shared/query/sink.ts';
import { resultLayoutOf, type ResultLayout } from '../../shared/results/layout.ts';
import { printNotice } from '../output/notices.ts';
import { formatRows, jsonLineWriter } from '../output/rows.ts';
import { counted } from '../output/text.ts';
import { firstRows } from './first-rows.ts';
import type { FixedRun, KeyedRow } from './fixed-run.ts';

export interface PrintOptions {
  readonly json?: boolean;
  readonly limit?: number;
}

export type Write = (text: string) => Promise<void>;

export const DEFAULT_TABLE_ROWS = 100;
const CHARACTERS_PER_WRITE = 64 * 1024;

export async function printResults(
  run: FixedRun,
  query: QueryPlan,
  definition: QueryDefinition,
  { json, limit }: PrintOptions,
  write: Write,
): Promise<void> {
  if (resultsTableOptionsOf(definition.sink) === undefined) {
    printNotice(`${query.name} does not write to the results table. Add 'dynamodb' to its sinks to see its rows.`);
    return;
  }
  const layout = resultLayoutOf(query, definition);
  const rows = run.results(query, layout);
  const removed = run.removedRows.get(query.name) ?? 0;
  if (!json) return printTable(rows, layout, limit ?? DEFAULT_TABLE_ROWS, removed, write);
  await printJson(rows, layout, limit ?? Infinity, write);
  if (removed > 0) printNotice(`${query.name} removed ${counted(removed, 'row')} on the way.`);
}

async function printJson(
  rows: AsyncIterable<KeyedRow>,
  layout: ResultLayout,
  limit: number,
  write: Write,
): Promise<void> {
  const lineOf = jsonLineWriter(layout);
  let count = 0;
  let text = '';
  for await (const { row } of rows) {
    if (count++ === limit) break;
    text += lineOf(row);
    if (text.length < CHARACTERS_PER_WRITE) continue;
    await write(text);
    text = '';
  }
  await write(text);
}

async function printTable(
  rows: AsyncIterable<KeyedRow>,
  layout: ResultLayout,
  limit: number,
  removed: number,
  write: Write,
): Promise<void> {
  const { first, count } = await firstRows(rows, limit);
  const shown = first.map(({ row }) => row);
  const gone = removed > 0 ? `, and ${removed} removed on the way` : '';
  const title = `${layout.query} (${layout.outputMode} mode): ${counted(count, 'row')}${gone}\n`;
  const more = count > limit ? `… and ${count - limit} more. Raise --limit, or use --json.\n` : '';
  await write(`${title}${count > 0 ? formatRows(layout, shown) : ''}${more}\n`);
}
