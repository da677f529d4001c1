import stringWidth from 'string-width';
import { printable, shorten } from './text.ts';

const MAX_CELL_WIDTH = 80;
const NUMBER = /^(?:-?\d+(?:\.\d+)?(?:e[+-]?\d+)?|NaN|-?Infinity|null|)$/;

/** Aligned columns under a header, with numbers to the right. Cells may hold any text. */
export function formatTable(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const columns = header.map((name, index) => {
    const cells = [name, ...rows.map((row) => row[index] ?? '')].map((cell) =>
      shorten(printable(cell), MAX_CELL_WIDTH),
    );
    const width = cells.reduce((widest, cell) => Math.max(widest, stringWidth(cell)), 0);
    const toRight = rows.length > 0 && cells.slice(1).every((cell) => NUMBER.test(cell));
    return cells.toSpliced(1, 0, '─'.repeat(width)).map((cell) => {
      const padding = ' '.repeat(width - stringWidth(cell));
      return toRight ? padding + cell : cell + padding;
    });
  });
  const lines = (columns[0] ?? []).map((_, line) => columns.map((cells) => cells[line]).join('  '));
  return lines.map((line) => `${line.trimEnd()}\n`).join('');
}
