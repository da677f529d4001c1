// Java's named sets of characters, each as the inside of a JavaScript class.
import type { Source } from './source.ts';

const UNICODE_WORD = '\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}\\p{Join_Control}';

/** The ASCII meaning, which is the default, and that under the flag U. */
const POSIX = new Map<string, readonly [ascii: string, unicode?: string]>([
  ['Lower', ['a-z', '\\p{Lowercase}']],
  ['Upper', ['A-Z', '\\p{Uppercase}']],
  ['Alpha', ['a-zA-Z', '\\p{Alphabetic}']],
  ['Digit', ['0-9', '\\p{Nd}']],
  ['Alnum', ['a-zA-Z0-9', '\\p{Alphabetic}\\p{Nd}']],
  ['Punct', ['!-\\/:-@\\[-`\\{-~', '\\p{P}']],
  ['Graph', ['!-~']],
  ['Print', [' -~']],
  ['Blank', [' \\t', '\\p{Zs}\\t']],
  ['Cntrl', ['\\x00-\\x1f\\x7f', '\\p{Cc}']],
  ['XDigit', ['0-9a-fA-F', '\\p{Nd}\\p{Hex_Digit}']],
  ['Space', [' \\t-\\r', '\\p{White_Space}']],
  ['ASCII', ['\\x00-\\x7f', '\\x00-\\x7f']],
]);

/** In lower case, without `Is` or `java`. */
const PROPERTIES = new Map([
  ['alphabetic', '\\p{Alphabetic}'],
  ['letter', '\\p{L}'],
  ['letterordigit', '\\p{L}\\p{Nd}'],
  ['digit', '\\p{Nd}'],
  ['lowercase', '\\p{Lowercase}'],
  ['uppercase', '\\p{Uppercase}'],
  ['titlecase', '\\p{Lt}'],
  ['ideographic', '\\p{Ideographic}'],
  ['punctuation', '\\p{P}'],
  ['control', '\\p{Cc}'],
  ['white_space', '\\p{White_Space}'],
]);

/** JavaScript knows no blocks, so these are the common ones, in lower case and without spaces. */
const BLOCKS = new Map([
  ['basiclatin', '\\x00-\\x7f'],
  ['latin1supplement', '\\x80-\\xff'],
  ['combiningdiacriticalmarks', '\\u0300-\\u036f'],
  ['greek', '\\u0370-\\u03ff'],
  ['cyrillic', '\\u0400-\\u04ff'],
  ['hebrew', '\\u0590-\\u05ff'],
  ['arabic', '\\u0600-\\u06ff'],
  ['hiragana', '\\u3040-\\u309f'],
  ['katakana', '\\u30a0-\\u30ff'],
  ['cjkunifiedideographs', '\\u4e00-\\u9fff'],
  ['emoticons', '\\u{1f600}-\\u{1f64f}'],
]);

const CASED = /^(?:a-z|A-Z|\\p\{(?:L[lut]|Lowercase|Uppercase)\})$/;

export const VERTICAL_SPACE = '\\n-\\r\\x85\\u2028\\u2029';

/** For the lower-case letter of `\d`, `\s`, `\w`, `\h` or `\v`. */
export function shorthandSet(letter: string, unicode: boolean): string {
  if (letter === 'd') return unicode ? '\\p{Nd}' : '0-9';
  if (letter === 's') return unicode ? '\\p{White_Space}' : ' \\t-\\r';
  if (letter === 'w') return unicode ? UNICODE_WORD : '\\w';
  return letter === 'h' ? '\\t\\p{Zs}\\u180e' : VERTICAL_SPACE;
}

function ifKnown(property: string): string | undefined {
  try {
    return new RegExp(`\\p{${property}}`, 'u').source;
  } catch {
    return undefined;
  }
}

function lookUp(name: string, unicode: boolean): string | undefined {
  const posix = POSIX.get(name);
  if (posix) return posix[unicode ? 1 : 0];
  if (name.startsWith('In')) return BLOCKS.get(name.slice(2).replace(/[ _-]/g, '').toLowerCase());
  const [, prefix, rest = ''] = /^(Is|java|sc=|script=|gc=|general_category=)?(\w+)$/.exec(name) ?? [];
  if (/^[A-Z][a-z]?$/.test(rest) && rest !== 'Yi') return ifKnown(rest);
  if (prefix === undefined) return undefined;
  const script = rest.toLowerCase().replace(/(?<=^|_)./g, (letter) => letter.toUpperCase());
  return PROPERTIES.get(rest.toLowerCase()) ?? POSIX.get(rest)?.[1] ?? ifKnown(`Script=${script}`);
}

/** For the name in `\p{...}`. */
export function propertySet(name: string, source: Source): string {
  const set = lookUp(name, source.has('U'));
  if (set === undefined) throw source.unsupported(`the property \\p{${name}}`);
  if (!source.has('i') || !CASED.test(set)) return set;
  if (!set.startsWith('\\')) return 'a-zA-Z';
  return set.endsWith('case}') ? '\\p{Cased}' : '\\p{LC}';
}
