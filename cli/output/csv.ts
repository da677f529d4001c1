const NUMBER = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/;
/** What a spreadsheet would run. */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
/** In some languages a spreadsheet splits cells at semicolons. */
const NEEDS_QUOTES = /^$|[",;\t\r\n]/;

/** A null, which is undefined here, is an empty cell. Text that looks like a formula gets an apostrophe. */
export function csvLine(cells: readonly (string | undefined)[]): string {
  return `${cells.map((cell) => (cell === undefined ? '' : csvCell(cell))).join(',')}\n`;
}

function csvCell(cell: string): string {
  const text = FORMULA.test(cell) && !NUMBER.test(cell) ? `'${cell}` : cell;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
