// What Java's Matcher does with a pattern: finding, splitting and replacing.
import { evaluationFailed } from '../../../query/errors.ts';
import { shown } from '../../casts/conversion.ts';
import { checkArrayLength, checkTextLength } from '../../limits.ts';
import { memoize } from '../../memoize.ts';
import { withinTimeLimit } from './time-limit.ts';
import { translateRegex, type JavaRegex } from './translate.ts';

export const regexFor: (pattern: string) => JavaRegex = memoize(translateRegex);

export function firstMatch(text: string, { regex, safeLength }: JavaRegex): RegExpExecArray | null {
  return text.length <= safeLength ? find(text, regex, 0) : withinTimeLimit(() => find(text, regex, 0));
}

export function allMatches(text: string, { regex, safeLength }: JavaRegex): RegExpExecArray[] {
  return text.length <= safeLength ? findAll(text, regex) : withinTimeLimit(() => findAll(text, regex));
}

function find(text: string, regex: RegExp, from: number): RegExpExecArray | null {
  regex.lastIndex = from;
  return regex.exec(text);
}

function findAll(text: string, regex: RegExp): RegExpExecArray[] {
  const matches: RegExpExecArray[] = [];
  for (let match = find(text, regex, 0); match; match = find(text, regex, searchAfter(match))) {
    checkArrayLength(matches.push(match));
  }
  return matches;
}

const endOf = (match: RegExpExecArray): number => match.index + match[0].length;

/** An empty match moves the search on by one character. */
function searchAfter(match: RegExpExecArray): number {
  if (match[0] !== '') return endOf(match);
  return match.index + ((match.input.codePointAt(match.index) ?? 0) > 0xffff ? 2 : 1);
}

/** Empty for a group that took no part in the match. */
export function groupOf(match: RegExpExecArray, { groups }: JavaRegex, group: number): string {
  const place = groups[group];
  if (place !== undefined) return match[place] ?? '';
  const message = `There is no group ${group}: the regular expression has groups 0 to ${groups.length - 1}.`;
  throw evaluationFailed('INVALID_PARAMETER_VALUE.REGEX_GROUP_INDEX', message);
}

/** A positive limit is the most parts there can be. */
export function splitText(text: string, pattern: string, limit: number = -1): string[] {
  if (pattern === '' && text !== '') return splitCharacters(text, limit);
  const parts: string[] = [];
  let start = 0;
  for (const match of allMatches(text, regexFor(pattern))) {
    if (parts.length === limit - 1) break;
    if (endOf(match) === 0) continue;
    parts.push(text.slice(start, match.index));
    start = endOf(match);
  }
  parts.push(text.slice(start));
  return parts;
}

function splitCharacters(text: string, limit: number): string[] {
  const characters = Array.from(text);
  checkArrayLength(characters.length);
  if (limit <= 0 || limit >= characters.length) return characters;
  return [...characters.slice(0, limit - 1), characters.slice(limit - 1).join('')];
}

/** Text, and the numbers of the groups that go between. */
function parseReplacement(replacement: string, { groups, names }: JavaRegex): (string | number)[] {
  const tokens = replacement.matchAll(/\\(.)|\$\{(\w+)\}|\$(\d+)|([^\\$]+)|./gs);
  return Array.from(tokens).flatMap(([token, escaped, name, digits, plain]): (string | number)[] => {
    if (digits !== undefined) {
      // A further digit belongs to the number only while there is such a group.
      let length = 1;
      while (length < digits.length && Number(digits.slice(0, length + 1)) < groups.length) length++;
      return [Number(digits.slice(0, length)), digits.slice(length)];
    }
    const piece = name === undefined ? (escaped ?? plain) : names.get(name);
    if (piece !== undefined) return [piece];
    const message = `In the replacement '${shown(replacement)}', ${token} names no group. Put a backslash before a plain $ or \\.`;
    throw evaluationFailed('INVALID_REGEXP_REPLACE', message);
  });
}

const replacementsFor = memoize((pattern: JavaRegex) => memoize((text: string) => parseReplacement(text, pattern), 16));

export function replaceMatches(text: string, pattern: JavaRegex, replacement: string): string {
  let result = '';
  let start = 0;
  for (const match of allMatches(text, pattern)) {
    result += text.slice(start, match.index);
    for (const piece of replacementsFor(pattern)(replacement)) {
      result += typeof piece === 'string' ? piece : groupOf(match, pattern, piece);
      checkTextLength(result.length);
    }
    start = endOf(match);
  }
  return result + text.slice(start);
}
