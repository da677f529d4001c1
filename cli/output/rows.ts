import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import type { RowChange } from '../../shared/query/sink.ts';
import type { Row } from '../../shared/query/values.ts';
import { rowEncoder, valueEncoder } from '../../shared/results/attributes.ts';
import { jsonOf, textOf } from '../../shared/results/json.ts';
import { hasObjectRows, type ResultLayout } from '../../shared/results/layout.ts';
import { formatTable } from './table.ts';
import { printable } from './text.ts';

/** Writes a result row as `{"query":"hourly","row":{…}}` and a line ending. Numbers keep all their digits. */
export function jsonLineWriter(layout: ResultLayout): (row: Row, change?: RowChange) => string {
  const encode = rowEncoder(layout);
  const headOf = (change?: RowChange): string => JSON.stringify({ query: layout.query, change }).slice(0, -1);
  return (row, change) => `${headOf(change)},"row":${printable(jsonOf(encode(row)))}}\n`;
}

/** Result rows as text under their column names. A null is undefined. With `changes`, those come in a first column. */
export function cellsOf(
  layout: ResultLayout,
  rows: readonly Row[],
  changes?: readonly RowChange[],
): { header: string[]; cells: (string | undefined)[][] } {
  if (changes) {
    const { header, cells } = cellsOf(layout, rows);
    return { header: ['_change', ...header], cells: cells.map((line, index) => [changes[index], ...line]) };
  }
  const cellOf = (value?: AttributeValue): string | undefined => (!value || value.NULL ? undefined : textOf(value));
  if (!hasObjectRows(layout)) {
    const encoders = layout.columns.map(({ type }) => valueEncoder(type));
    const cells = rows.map((row) => encoders.map((encode, index) => cellOf(encode(row[index] ?? null))));
    return { header: layout.columns.map(({ name }) => name), cells };
  }
  const records = rows.map(rowEncoder(layout)).map((row) => new Map(Object.entries(row.M ?? { value: row })));
  const header = [...new Set(records.flatMap((record) => [...record.keys()]))];
  return { header, cells: records.map((record) => header.map((name) => cellOf(record.get(name)))) };
}

export function formatRows(layout: ResultLayout, rows: readonly Row[], changes?: readonly RowChange[]): string {
  const { header, cells } = cellsOf(layout, rows, changes);
  return formatTable(
    header,
    cells.map((row) => row.map((cell) => cell ?? 'null')),
  );
}
