// Spark counts code points, and JavaScript counts UTF-16 units. The two differ only where there are surrogates.
const SURROGATE = /[\ud800-\udfff]/;

export function lengthOf(text: string): number {
  return SURROGATE.test(text) ? Array.from(text).length : text.length;
}

/** Positions count from 0, and one below that is the start. */
export function sliceText(text: string, start: number, end: number = text.length): string {
  const from = Math.max(start, 0);
  if (end <= from) return '';
  return SURROGATE.test(text) ? Array.from(text).slice(from, end).join('') : text.slice(from, end);
}

/** Turns an index in units into a position from 1, and -1 into 0. */
export function positionAt(text: string, index: number): number {
  return index < 0 ? 0 : lengthOf(text.slice(0, index)) + 1;
}

/** The index in units at which a position from 1 starts. */
export function indexAt(text: string, position: number): number {
  return sliceText(text, 0, position - 1).length;
}
