import stringWidth from 'string-width';

/** Control characters, and those that reverse the direction of the text. */
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202A-\u202E\u2066-\u2069]/gu;
const SHORT_ESCAPES = new Map([
  ['\n', '\\n'],
  ['\r', '\\r'],
  ['\t', '\\t'],
]);

/** A user's text on one line, unable to command the terminal. JSON stays valid, and means the same. */
export function printable(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (character) => SHORT_ESCAPES.get(character) ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Cuts text to a number of terminal columns. */
export function shorten(text: string, width: number): string {
  if (text.length <= 10 * width && stringWidth(text) <= width) return text;
  let kept = '';
  for (const character of text.slice(0, 10 * width)) {
    if (stringWidth(kept + character) >= width) break;
    kept += character;
  }
  return `${kept}…`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
