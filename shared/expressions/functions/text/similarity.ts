import { evaluationFailed } from '../../../query/errors.ts';
import { DOUBLE, INT, STRING } from '../../../query/types.ts';
import { defineFunction, type FunctionDefinition } from '../../define.ts';
import { STRICT_STRING } from '../strict-parameters.ts';

/** Both measures compare each character of one text with many of the other. */
const MAX_COMPARISONS = 100_000_000;

/** From A to Z. A vowel (0) separates equal codes, and H or W (7) does not. */
const SOUNDEX_CODES = '01230127022455012623017202';

function checkSizes(first: string, second: string): void {
  if (first.length * second.length <= MAX_COMPARISONS) return;
  const message = `The texts are too long to compare: the product of their lengths may be ${MAX_COMPARISONS}.`;
  throw evaluationFailed('VALUE_TOO_LARGE', message);
}

function levenshtein(first: string, second: string, threshold: number = Infinity): number {
  checkSizes(first, second);
  const target = Array.from(second);
  const distances = Int32Array.from({ length: target.length + 1 }, (_, index) => index);
  for (const character of first) {
    let diagonal = distances[0]!++;
    for (let index = 1; index <= target.length; index++) {
      const substitution = diagonal + Number(character !== target[index - 1]);
      diagonal = distances[index]!;
      distances[index] = Math.min(substitution, diagonal + 1, distances[index - 1]! + 1);
    }
  }
  const distance = distances[target.length]!;
  return distance > threshold ? -1 : distance;
}

function jaroWinkler(first: string, second: string): number {
  if (first === second) return 1;
  checkSizes(first, second);
  // Here Spark counts UTF-16 units.
  const [a, b] = [first.split(''), second.split('')];
  const [shorter, longer] = a.length > b.length ? [b, a] : [a, b];
  const reach = Math.max(Math.floor(longer.length / 2) - 1, 0);
  const taken = new Uint8Array(longer.length);
  const matched = shorter.filter((character, index) => {
    let at = longer.indexOf(character, Math.max(index - reach, 0));
    while (taken[at]) at = longer.indexOf(character, at + 1);
    if (at < 0 || at > index + reach) return false;
    taken[at] = 1;
    return true;
  });
  const count = matched.length;
  if (count === 0) return 0;
  const misplaced = longer
    .filter((_, index) => taken[index])
    .filter((character, index) => character !== matched[index]);
  const jaro = (count / a.length + count / b.length + (count - misplaced.length / 2) / count) / 3;
  let prefix = 0;
  while (prefix < Math.min(4, shorter.length) && a[prefix] === b[prefix]) prefix++;
  return jaro + 0.1 * prefix * (1 - jaro);
}

function soundex(text: string): string {
  if (!/^[a-z]/i.test(text)) return text;
  const codes = Array.from(text, (letter) => (/[a-z]/i.test(letter) ? SOUNDEX_CODES[parseInt(letter, 36) - 10] : '0'));
  const sounds = codes.filter((code, index) => index === 0 || code !== '7');
  const digits = sounds.filter((code, index) => index > 0 && code !== '0' && code !== sounds[index - 1]);
  return text.charAt(0).toUpperCase() + digits.slice(0, 3).join('').padEnd(3, '0');
}

export const SIMILARITY: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'levenshtein',
    usage: 'levenshtein(a, b[, threshold])',
    summary: 'How many characters must be added, dropped or changed to turn `a` into `b`. -1 beyond the threshold.',
    example: ["levenshtein('tide', 'tried')", '3'],
    args: [STRING, STRING],
    optional: [INT],
    returns: INT,
    apply: levenshtein,
  }),
  defineFunction({
    name: 'jaro_winkler_similarity',
    usage: 'jaro_winkler_similarity(a, b)',
    summary: 'How alike two texts are, from 0 to 1.',
    example: ["round(jaro_winkler_similarity('tide', 'time'), 2)", '0.87'],
    args: [STRING, STRING],
    returns: DOUBLE,
    apply: jaroWinkler,
  }),
  defineFunction({
    name: 'soundex',
    usage: 'soundex(name)',
    summary: 'A code for how a name sounds in English.',
    example: ["soundex('Robert')", 'R163'],
    args: [STRICT_STRING],
    returns: STRING,
    apply: soundex,
  }),
];
