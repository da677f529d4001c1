import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { QuerySummary, RowPage } from '../protocol.ts';
import { useFetched } from './api.ts';

/** As in the style sheet. */
const ROW_HEIGHT = 28;
/** Only three screens of rows exist at a time: the one in view, and one on each side. */
const SCREEN_ROWS = 20;

export function ResultTable({ query }: { query: QuerySummary }): VNode | null {
  const [screen, setScreen] = useState(0);
  const offset = Math.max(0, Math.min(screen, Math.floor(query.rows / SCREEN_ROWS)) - 1) * SCREEN_ROWS;
  const page = useFetched<RowPage>('rows', { query: query.name, offset, limit: 3 * SCREEN_ROWS }, query.revision);
  if (!page) return null;
  const changeMark = query.outputMode === 'append' ? 'new' : 'changed';
  const rowsBelow = Math.max(0, query.rows - page.offset - page.rows.length);
  const unshown = query.removedRows - page.removed.length;
  return (
    <div
      class="rows"
      tabIndex={0}
      role="region"
      aria-label={`Rows of ${query.name}`}
      onScroll={(event) => setScreen(Math.floor(event.currentTarget.scrollTop / ROW_HEIGHT / SCREEN_ROWS))}
    >
      <table aria-rowcount={query.rows + 1}>
        <thead>
          <tr>
            {page.columns.map(({ name, numeric }) => (
              <th class={numeric ? 'number' : undefined}>{name}</th>
            ))}
            <th aria-label="Status" />
          </tr>
        </thead>
        <tbody>
          {page.removed.map((cells, index) => (
            <tr class="removed">
              {cells.map((cell, column) => (
                <Cell text={cell} numeric={page.columns[column]!.numeric} />
              ))}
              <td class="marks">
                removed{index === page.removed.length - 1 && unshown > 0 && `, with ${unshown} more`}
              </td>
            </tr>
          ))}
          <tr aria-hidden style={{ height: `${page.offset * ROW_HEIGHT}px` }} />
          {page.rows.map(({ cells, changed, final }, index) => (
            <tr class={changed ? 'changed' : undefined} aria-rowindex={page.offset + index + 2}>
              {cells.map((cell, column) => (
                <Cell text={cell} numeric={page.columns[column]!.numeric} />
              ))}
              <td class="marks">{changed ? changeMark : final && 'final'}</td>
            </tr>
          ))}
          <tr aria-hidden style={{ height: `${rowsBelow * ROW_HEIGHT}px` }} />
        </tbody>
      </table>
    </div>
  );
}

function Cell({ text, numeric }: { text: string | null; numeric: boolean }): VNode {
  const shown = numeric ? text?.replace(/^(-?[1-9]\d*\.\d{3}|-?0\.0*\d{3})\d{2,}$/, '$1…') : text;
  return (
    <td class={numeric ? 'number' : undefined} title={text ?? undefined}>
      {shown ?? <i class="muted">null</i>}
    </td>
  );
}
