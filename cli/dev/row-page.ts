import { isNumeric } from '../../shared/expressions/type-tests.ts';
import { type DataType, sameType, WINDOW } from '../../shared/query/types.ts';
import { type Long, microsToMillis, type Row } from '../../shared/query/values.ts';
import { hasObjectRows, type ResultLayout } from '../../shared/results/layout.ts';
import { cellsOf } from '../output/rows.ts';
import { clip } from './clip.ts';
import type { RowPage } from './protocol.ts';
import type { ResultRows } from './result-rows.ts';
import { clockText, timeText } from './time-text.ts';

const MAX_CELL_LENGTH = 500;
const MAX_REMOVED_ROWS = 3;

export function rowPageOf(
  layout: ResultLayout,
  results: ResultRows,
  { offset, limit, watermarkMs }: { offset: number; limit: number; watermarkMs: number | undefined },
): RowPage {
  const entries = results.list().slice(offset, offset + limit);
  const { header, cells } = cellsOf(layout, [
    ...entries.map(({ row }) => row),
    ...(results.removed?.slice(0, MAX_REMOVED_ROWS) ?? []),
  ]);
  const types = hasObjectRows(layout) ? [] : layout.columns.map(({ type }) => type);
  const lines = cells.map((line) =>
    line.map((cell, column) => (cell === undefined ? null : readable(cell, types[column]))),
  );
  return {
    offset,
    columns: header.map((name, index) => ({ name, numeric: index in types && isNumeric(types[index]!) })),
    rows: entries.map((entry, index) => ({
      cells: lines[index]!,
      changed: results.isChanged(entry),
      final: isFinal(layout, entry.row, watermarkMs),
    })),
    removed: lines.slice(entries.length),
  };
}

function readable(cell: string, type: DataType | undefined): string {
  if (type?.kind === 'timestamp') return cell.replace('T', ' ').replace(/((:00)?\.000)?Z$/, '');
  if (!type || !sameType(type, WINDOW)) return clip(cell, MAX_CELL_LENGTH);
  const { start, end } = JSON.parse(cell) as { start: string | null; end: string | null };
  if (start === null || end === null) return cell;
  const endText = end.startsWith(start.slice(0, 10)) ? clockText : timeText;
  return `${timeText(Date.parse(start))} – ${endText(Date.parse(end))}`;
}

function isFinal({ outputMode, key: [time] }: ResultLayout, row: Row, watermarkMs = -Infinity): boolean {
  if (outputMode !== 'update') return outputMode === 'append';
  const window = time?.isTime && row[time.index];
  return Array.isArray(window) && microsToMillis(window[1] as Long) <= watermarkMs;
}
