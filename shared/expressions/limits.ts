// What one value may grow to, so that a single row cannot exhaust the function's memory.
import { evaluationFailed } from '../query/errors.ts';

const MAX_TEXT_LENGTH = 16 * 1024 * 1024;
const MAX_ARRAY_LENGTH = 1_000_000;
/** Of a regular expression, or a pattern of LIKE. */
export const MAX_PATTERN_LENGTH = 20_000;
/** Of the format of a time or a number. */
export const MAX_FORMAT_LENGTH = 1000;

export function checkPatternLength({ length }: string, limit: number): void {
  if (length <= limit) return;
  throw evaluationFailed('VALUE_TOO_LARGE', `The pattern is ${length} long, and the limit is ${limit}.`);
}

export function checkTextLength(length: number): void {
  if (length <= MAX_TEXT_LENGTH) return;
  throw evaluationFailed('VALUE_TOO_LARGE', `The text would be ${length} long, and the limit is ${MAX_TEXT_LENGTH}.`);
}

export function checkArrayLength(length: number): void {
  if (length <= MAX_ARRAY_LENGTH) return;
  const message = `The array would have ${length} elements, and the limit is ${MAX_ARRAY_LENGTH}.`;
  throw evaluationFailed('COLLECTION_SIZE_LIMIT_EXCEEDED', message);
}

/** Its characters, bytes and elements, at every depth. */
function sizeOf(value: unknown): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return value.length;
  return Array.isArray(value) ? value.reduce((size: number, item) => size + 1 + sizeOf(item), 0) : 0;
}

/** Maps items to values whose sizes together stay within the limit for one text. */
export function mapWithinLimit<Item, Result>(
  items: readonly Item[],
  change: (item: Item, index: number) => Result,
): Result[] {
  let total = 0;
  return items.map((item, index) => {
    const result = change(item, index);
    total += sizeOf(result);
    if (total <= MAX_TEXT_LENGTH) return result;
    throw evaluationFailed(
      'VALUE_TOO_LARGE',
      `The sizes of the elements add up to more than the limit of ${MAX_TEXT_LENGTH}.`,
    );
  });
}
