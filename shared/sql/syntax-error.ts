import { nearestName } from '../query/nearest.ts';
import { QueryMistake } from './mistakes.ts';
import type { Expectation } from './parser.generated.js';

const MOST_ALTERNATIVES = 6;
const STATEMENTS = /^\s*(insert|create|update|delete|merge|drop|alter|set|explain|describe|show|use)\b/i;
const CLAUSES = ['SELECT', 'FROM', 'WHERE', 'GROUP', 'HAVING', 'ORDER', 'LIMIT', 'JOIN', 'UNION'];

/** Says what the parser met at the furthest place that it reached, and what it could have used there. */
export function syntaxError(text: string, start: number, expected: readonly Expectation[]): QueryMistake {
  const token = /^(\w+|.)/su.exec(text.slice(start))?.[0] ?? '';
  const place = token === '' ? 'at the end' : `at '${token}'`;
  const hint = adviceOn(text, start, token) ?? spellingAdvice(text, start, token) ?? listExpected(expected);
  return new QueryMistake(`Syntax error ${place}. ${hint}`.trim(), { text, start, end: start + token.length });
}

function adviceOn(text: string, start: number, token: string): string | undefined {
  if (STATEMENTS.test(text)) return 'A query is one SELECT. Tidemark runs no other kind of statement.';
  if (/^['"`]$/.test(token) && !text.includes(token, start + 1)) return 'This quote is never closed.';
  if (/^[‘’“”]$/.test(token)) return "Use plain quotes: '.";
  if (/^\p{L}$/u.test(token) && token > '\u007f') return 'Put a name with such letters between backticks.';
  if (/^from$/i.test(token) && text.slice(0, start).trimEnd().endsWith(',')) return 'Remove the comma before it.';
  return undefined;
}

/** A misspelt keyword is often taken for an alias, so the word before the error is a suspect too. */
function spellingAdvice(text: string, start: number, token: string): string | undefined {
  const previous = text.slice(0, start).trimEnd().split(/\W/).at(-1) ?? '';
  for (const word of [token, previous].filter((suspect) => suspect.length > 3)) {
    const keyword = nearestName(word, CLAUSES);
    if (keyword && keyword !== word.toUpperCase()) return `Did you mean ${keyword} for '${word}'?`;
  }
  return undefined;
}

function listExpected(expected: readonly Expectation[]): string {
  const names = new Set(expected.flatMap(describe));
  if (names.has('a number') && names.has('a name')) return 'Expected an expression.';
  if (names.size > 0 && names.size <= MOST_ALTERNATIVES) return `Expected ${[...names].join(' or ')}.`;
  const closer = ['THEN', 'END', "')'", "']'"].find((name) => names.has(name));
  if (closer) return `Is ${closer} missing?`;
  return names.has('a name') ? 'Expected a name.' : 'Is a comma, an operator or a keyword missing before it?';
}

function describe(expectation: Expectation): string[] {
  if (expectation.type === 'other') return expectation.description === 'space' ? [] : [expectation.description];
  if (expectation.type !== 'literal') return expectation.type === 'end' ? ['the end'] : [];
  return [/^\w/.test(expectation.text) ? expectation.text.toUpperCase() : `'${expectation.text}'`];
}
