import { invalidQuery } from '../../../query/errors.ts';
import type { Expr } from '../../../query/expr.ts';
import { BIGINT, BINARY, BOOLEAN, INT, STRING, type DataType } from '../../../query/types.ts';
import type { Long } from '../../../query/values.ts';
import { defineFunction, rememberLast, type FunctionDefinition } from '../../define.ts';
import { remainderLong } from '../../long.ts';
import { oneOf } from '../../parameters.ts';
import { requireConstant } from '../../signature.ts';
import { STRICT_STRING } from '../strict-parameters.ts';
import { onTextOrBytes } from './bytes.ts';
import { lengthOf } from './code-points.ts';

/** The letters whose title case is not the start of their upper case. */
const DIGRAPHS = ['Ǆǅǆ', 'Ǉǈǉ', 'Ǌǋǌ', 'Ǳǲǳ'];

function capitalize(word: string): string {
  const [first = ''] = word;
  const [capital = '', ...others] =
    DIGRAPHS.find((forms) => first && forms.includes(first))?.[1] ?? first.toUpperCase();
  return capital + others.join('').toLowerCase() + word.toLowerCase().slice(first.toLowerCase().length);
}

function translator(from: string): (to: string) => Map<string, string> {
  return rememberLast((to) => {
    const targets = Array.from(to, (target) => (target === '\0' ? '' : target));
    // Reversed, so that the first mention of a character wins.
    return new Map(Array.from(from, (character, index) => [character, targets[index] ?? ''] as const).reverse());
  });
}

type Mask = string | null;

function mask(text: Mask, upper: Mask = 'X', lower: Mask = 'x', digit: Mask = 'n', other: Mask = null): Mask {
  const masked = (character: string, isUpper?: string, isLower?: string, isDigit?: string): string =>
    (isUpper ? upper : isLower ? lower : isDigit ? digit : other) ?? character;
  return text && text.replace(/(\p{Lu})|(\p{Ll})|(\p{Nd})|./gsu, masked);
}

function maskType(_: unknown, [, ...replacements]: readonly Expr[]): DataType {
  const characters = replacements.map((arg) => requireConstant('A replacement of mask', arg) as Mask);
  if (characters.every((character) => character === null || lengthOf(character) === 1)) return STRING;
  throw invalidQuery('Each replacement of mask must be one character, or null.');
}

function passesLuhnCheck(text: string): boolean {
  if (!/^\d+$/.test(text)) return false;
  const terms = Array.from(text, (digit, index) => Number(digit) * ((text.length - index) % 2 === 0 ? 2 : 1));
  return terms.reduce((sum, term) => sum + (term > 9 ? term - 9 : term), 0) % 10 === 0;
}

export const CHARACTERS: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'length',
    aliases: ['len', 'char_length', 'character_length'],
    usage: 'length(text)',
    summary: 'The number of code points, or of bytes in binary.',
    example: ["length('a😀')", '2'],
    ...onTextOrBytes({ args: [STRING], returns: INT, apply: lengthOf }),
  }),
  defineFunction({
    name: 'octet_length',
    usage: 'octet_length(text)',
    summary: 'The number of bytes in UTF-8.',
    example: ["octet_length('a😀')", '5'],
    args: [oneOf(STRING, BINARY)],
    returns: INT,
    apply: (text: string | Uint8Array) => Buffer.byteLength(text),
  }),
  defineFunction({
    name: 'bit_length',
    usage: 'bit_length(text)',
    summary: 'The number of bits in UTF-8.',
    example: ["bit_length('é')", '16'],
    args: [oneOf(STRING, BINARY)],
    returns: INT,
    apply: (text: string | Uint8Array) => Buffer.byteLength(text) * 8,
  }),
  defineFunction({
    name: 'upper',
    aliases: ['ucase'],
    usage: 'upper(text)',
    summary: 'The text in upper case.',
    example: ["upper('Straße')", 'STRASSE'],
    args: [STRING],
    returns: STRING,
    apply: (text: string) => text.toUpperCase(),
  }),
  defineFunction({
    name: 'lower',
    aliases: ['lcase'],
    usage: 'lower(text)',
    summary: 'The text in lower case.',
    example: ["lower('OSLO')", 'oslo'],
    args: [STRING],
    returns: STRING,
    apply: (text: string) => text.toLowerCase(),
  }),
  defineFunction({
    name: 'initcap',
    usage: 'initcap(text)',
    summary: 'Lower case, with a capital at the start and after each space.',
    example: ["initcap('new YORK-city')", 'New York-city'],
    args: [STRING],
    returns: STRING,
    apply: (text: string) => text.split(' ').map(capitalize).join(' '),
  }),
  defineFunction({
    name: 'ascii',
    usage: 'ascii(text)',
    summary: 'The first code point, or 0 for empty text.',
    example: ["ascii('Az')", '65'],
    args: [STRING],
    returns: INT,
    apply: (text: string) => text.codePointAt(0) ?? 0,
  }),
  defineFunction({
    name: 'chr',
    aliases: ['char'],
    usage: 'chr(code)',
    summary: 'The character for the code modulo 256. Empty for a negative code.',
    example: ['chr(65)', 'A'],
    args: [BIGINT],
    returns: STRING,
    apply: (code: Long) => (code < 0 ? '' : String.fromCharCode(Number(remainderLong(code, 256)))),
  }),
  defineFunction({
    name: 'translate',
    usage: 'translate(text, from, to)',
    summary: 'Replaces each character of `from` by the one at its place in `to`, or drops it if there is none.',
    example: ["translate('hello', 'lo', '1')", 'he11'],
    args: [STRING, STRING, STRING],
    returns: STRING,
    prepare: () => {
      const tableFor = rememberLast(translator);
      return (text: string, from: string, to: string) => {
        const table = tableFor(from)(to);
        return Array.from(text, (character) => table.get(character) ?? character).join('');
      };
    },
  }),
  defineFunction({
    name: 'mask',
    usage: 'mask(text[, upper[, lower[, digit[, other]]]])',
    summary: 'Hides each kind of character behind one: by default X, x and n. Null keeps a kind as it is.',
    example: ["mask('Ab-12')", 'Xx-nn'],
    args: [STRICT_STRING],
    optional: [STRICT_STRING, STRICT_STRING, STRICT_STRING, STRICT_STRING],
    returns: maskType,
    acceptsNulls: true,
    apply: mask,
  }),
  defineFunction({
    name: 'quote',
    usage: 'quote(text)',
    summary: 'The text in single quotes, with a backslash before each one inside.',
    example: [`quote("it's")`, "'it\\'s'"],
    args: [STRING],
    returns: STRING,
    apply: (text: string) => `'${text.replaceAll("'", "\\'")}'`,
  }),
  defineFunction({
    name: 'luhn_check',
    usage: 'luhn_check(digits)',
    summary: 'Whether the last digit is the Luhn check digit of the others, as on a payment card.',
    example: ["luhn_check('18')", 'true'],
    args: [STRING],
    returns: BOOLEAN,
    apply: passesLuhnCheck,
  }),
];
