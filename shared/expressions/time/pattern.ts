// Spark's datetime patterns, such as `yyyy-MM-dd'T'HH:mm[:ss]`.
import { evaluationFailed } from '../../query/errors.ts';
import { checkPatternLength, MAX_FORMAT_LENGTH } from '../limits.ts';
import { MONTH_NAMES, WEEKDAY_NAMES } from './calendar.ts';

/** A run of one letter. */
export interface PatternField {
  readonly kind: 'field';
  readonly letter: string;
  readonly count: number;
}

export type PatternItem =
  | PatternField
  | { readonly kind: 'literal'; readonly text: string }
  | { readonly kind: 'optional'; readonly items: readonly PatternItem[] };

/** The letters that Spark knows, and how often each may be repeated. */
const VALID_RUN = /^(?:[aF]|VV|O|OOOO|([dhHkKms])\1?|D{1,3}|([GMLQqEz])\2{0,3}|([XxZ])\3{0,4}|y{1,6}|S{1,9})$/;
const TOKEN = /'((?:[^']|'')*)'|([a-zA-Z])\2*|./gs;

export function invalidPattern(pattern: string, reason: string): Error {
  return evaluationFailed('INVALID_DATETIME_PATTERN', `The datetime pattern '${pattern}' is not valid: ${reason}.`);
}

export function parsePattern(pattern: string): PatternItem[] {
  checkPatternLength(pattern, MAX_FORMAT_LENGTH);
  const root: PatternItem[] = [];
  const open: PatternItem[][] = [];
  for (const [token, quoted, letter] of pattern.matchAll(TOKEN)) {
    const items = open.at(-1) ?? root;
    if (quoted !== undefined) {
      items.push({ kind: 'literal', text: quoted === '' ? "'" : quoted.replaceAll("''", "'") });
    } else if (letter !== undefined) {
      if (!VALID_RUN.test(token)) throw invalidPattern(pattern, `'${token}' is no field; put plain text in quotes`);
      items.push({ kind: 'field', letter, count: token.length });
    } else if (token === '[') {
      const section: PatternItem[] = [];
      items.push({ kind: 'optional', items: section });
      open.push(section);
    } else if (token === ']') {
      if (!open.pop()) throw invalidPattern(pattern, 'a ] has no [');
    } else {
      if ("'{}#".includes(token)) throw invalidPattern(pattern, `it has a stray ${token}`);
      items.push({ kind: 'literal', text: token });
    }
  }
  return root;
}

/** With an era in the pattern, years count from 1 in both directions. */
export function hasEra(items: readonly PatternItem[]): boolean {
  return items.some((item) =>
    item.kind === 'optional' ? hasEra(item.items) : item.kind === 'field' && item.letter === 'G',
  );
}

/** The words for a field's values, in order, or undefined if it is written as a number. */
export function namesOf({ letter, count }: PatternField): readonly string[] | undefined {
  const full = count === 4;
  const fitted = (names: string[]): string[] => (full ? names : names.map((name) => name.slice(0, 3)));
  if (letter === 'a') return ['AM', 'PM'];
  if (letter === 'G') return full ? ['Before Christ', 'Anno Domini'] : ['BC', 'AD'];
  if (letter === 'E') return fitted(WEEKDAY_NAMES);
  if (count < 3) return undefined;
  if (letter === 'M' || letter === 'L') return fitted(MONTH_NAMES);
  if (letter !== 'Q' && letter !== 'q') return undefined;
  return full ? ['1st quarter', '2nd quarter', '3rd quarter', '4th quarter'] : ['Q1', 'Q2', 'Q3', 'Q4'];
}
