import { invalidQuery, TidemarkError } from '../../../query/errors.ts';
import type { Expr } from '../../../query/expr.ts';
import { arrayOf, BOOLEAN, INT, STRING, type DataType } from '../../../query/types.ts';
import { constantValue } from '../../compile.ts';
import { defineFunction, type FunctionDefinition } from '../../define.ts';
import type { Operation } from '../../evaluators.ts';
import { memoize } from '../../memoize.ts';
import { applySignature, requireConstant, type Signature } from '../../signature.ts';
import { indexAt, lengthOf, positionAt } from '../text/code-points.ts';
import { likeMatcher } from './like.ts';
import { allMatches, firstMatch, groupOf, regexFor, replaceMatches, splitText } from './matching.ts';

/** Refuses a constant pattern that only Java can run. One that Java rejects too fails its rows, as in Spark. */
function checkSupported(pattern: Expr): void {
  try {
    const text = constantValue(pattern);
    if (typeof text === 'string') regexFor(text);
  } catch (error) {
    if (!(error instanceof TidemarkError) || error.code === 'INVALID_QUERY') throw error;
  }
}

/** For a function that takes text and a regular expression first. */
function searching(
  type: DataType,
  apply: Operation,
  more: { args?: DataType[]; optional?: DataType[] } = {},
): Signature {
  const returns = (_: unknown, args: readonly Expr[]): DataType => {
    checkSupported(args[1]!);
    return type;
  };
  return { args: [STRING, STRING, ...(more.args ?? [])], optional: more.optional ?? [], returns, apply };
}

function liking(normalize: (text: string) => string): Signature {
  return {
    args: [STRING, STRING],
    optional: [STRING],
    returns: (_, [, , escape]) => {
      const character = escape ? requireConstant('The escape character', escape) : '\\';
      if (typeof character === 'string' && character.length === 1) return BOOLEAN;
      throw invalidQuery('The escape character must be one character.');
    },
    prepare: ({ args: [, , escape] }) => {
      const character = escape ? (constantValue(escape) as string) : '\\';
      const matcherFor = memoize((pattern: string) => likeMatcher(normalize(pattern), character));
      return (text: string, pattern: string) => matcherFor(pattern)(normalize(text));
    },
  };
}

function extract(text: string, pattern: string, group: number = 1): string {
  const regex = regexFor(pattern);
  const match = firstMatch(text, regex);
  return match ? groupOf(match, regex, group) : '';
}

function extractAll(text: string, pattern: string, group: number = 1): string[] {
  const regex = regexFor(pattern);
  return allMatches(text, regex).map((match) => groupOf(match, regex, group));
}

function replace(text: string, pattern: string, replacement: string, position: number = 1): string {
  const regex = regexFor(pattern);
  if (position === 1) return replaceMatches(text, regex, replacement);
  if (position > lengthOf(text)) return text;
  const start = indexAt(text, position);
  return text.slice(0, start) + replaceMatches(text.slice(start), regex, replacement);
}

export const PATTERNS: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'like',
    usage: 'text LIKE pattern [ESCAPE character]',
    summary: 'Whether all the text fits the pattern, where `_` is any character and `%` any number of them.',
    example: ["'tidemark' LIKE 't_de%'", 'true'],
    ...liking((text) => text),
  }),
  defineFunction({
    name: 'ilike',
    usage: 'text ILIKE pattern [ESCAPE character]',
    summary: 'The same as `LIKE`, in any letter case.',
    example: ["'Tidemark' ILIKE '%MARK'", 'true'],
    ...liking((text) => text.toLowerCase()),
  }),
  defineFunction({
    name: 'rlike',
    aliases: ['regexp', 'regexp_like'],
    usage: 'text RLIKE regex',
    summary: "Whether the regular expression, in Java's dialect, matches anywhere in the text.",
    example: ["'gate 12' RLIKE '[0-9]+$'", 'true'],
    ...searching(BOOLEAN, (text: string, pattern: string) => firstMatch(text, regexFor(pattern)) !== null),
  }),
  defineFunction({
    name: 'regexp_extract',
    usage: 'regexp_extract(text, regex[, group])',
    summary: 'A group of the first match: by default group 1, and 0 for all of it. Empty if nothing matches.',
    example: ["regexp_extract('a=1, b=2', 'b=([0-9])')", '2'],
    ...searching(STRING, extract, { optional: [INT] }),
  }),
  defineFunction({
    name: 'regexp_extract_all',
    usage: 'regexp_extract_all(text, regex[, group])',
    summary: 'A group of every match.',
    example: ["regexp_extract_all('a=1, b=2', '([a-z])=')", '[a, b]'],
    ...searching(arrayOf(STRING), extractAll, { optional: [INT] }),
  }),
  defineFunction({
    name: 'regexp_replace',
    usage: 'regexp_replace(text, regex, replacement[, position])',
    summary: 'Replaces every match from a position on. `$1` stands for group 1.',
    example: ["regexp_replace('hello', '(l+)', '<$1>')", 'he<ll>o'],
    resolve: ({ name, args }) => {
      const call = applySignature(name, args, searching(STRING, replace, { args: [STRING], optional: [INT] }));
      const position = call.args[3] && (requireConstant(`The position of ${name}`, call.args[3]) as number | null);
      if ((position ?? 1) < 1) throw invalidQuery(`The position of ${name} counts from 1, but is ${position}.`);
      return call;
    },
  }),
  defineFunction({
    name: 'regexp_count',
    usage: 'regexp_count(text, regex)',
    summary: 'The number of matches.',
    example: ["regexp_count('banana', 'an')", '2'],
    ...searching(INT, (text: string, pattern: string) => allMatches(text, regexFor(pattern)).length),
  }),
  defineFunction({
    name: 'regexp_substr',
    usage: 'regexp_substr(text, regex)',
    summary: 'The first match. Null if there is none, or it is empty.',
    example: ["regexp_substr('gate 12', '[0-9]+')", '12'],
    ...searching(STRING, (text: string, pattern: string) => extract(text, pattern, 0) || null),
  }),
  defineFunction({
    name: 'regexp_instr',
    usage: 'regexp_instr(text, regex)',
    summary: 'Where the first match starts, counted from 1, or 0.',
    example: ["regexp_instr('gate 12', '[0-9]+')", '6'],
    ...searching(
      INT,
      (text: string, pattern: string) => positionAt(text, firstMatch(text, regexFor(pattern))?.index ?? -1),
      { optional: [INT] },
    ),
  }),
  defineFunction({
    name: 'split',
    usage: 'split(text, regex[, limit])',
    summary: 'The parts between the matches. With a positive limit, the last part holds all the rest.',
    example: ["split('a, b,c', ', ?')", '[a, b, c]'],
    ...searching(arrayOf(STRING), splitText, { optional: [INT] }),
  }),
];
