import type { Expression, Relation } from '../query/syntax.ts';
import type { DataType, StructType } from '../query/types.ts';
import * as actions from './actions.ts';
import { QueryMistake } from './mistakes.ts';
import { parse, type StartRules, SyntaxError as ParserError } from './parser.generated.js';
import { syntaxError } from './syntax-error.ts';

const MAX_LENGTH = 250_000;
const MAX_BRACKET_DEPTH = 100;

// Brackets count only outside strings, quoted names and comments.
const BRACKETS = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|--[^\n]*|\b(?:array|map|struct)\s*<|[()[\]>]/gis;

export const parseQuery = (text: string): Relation => parseAs('Statement', text);

/** An item of a select list: it may be a star, or end in an alias. */
export const parseExpression = (text: string): Expression => parseAs('StandaloneExpression', text);

export const parseType = (text: string): DataType => parseAs('StandaloneType', text);

/** Reads `a INT, b STRING`, or `STRUCT<a: INT, b: STRING>`. */
export const parseSchema = (text: string): StructType => parseAs('StandaloneSchema', text);

function parseAs<Rule extends keyof StartRules>(startRule: Rule, text: string): StartRules[Rule] {
  if (text.length > MAX_LENGTH) {
    throw new QueryMistake(`SQL text can have at most ${MAX_LENGTH} characters. Put long lists of values in a table.`);
  }
  try {
    checkBrackets(text);
    return parse(text, { startRule, actions });
  } catch (error) {
    if (error instanceof ParserError) throw syntaxError(text, error.location.start.offset, error.expected);
    if (error instanceof RangeError) throw new QueryMistake('The SQL is nested too deeply. Split it into views.');
    throw error;
  }
}

function checkBrackets(text: string): void {
  const open: string[] = [];
  for (const { 0: token, index } of text.matchAll(BRACKETS)) {
    if (/^[([]$|^\w.*<$/s.test(token)) open.push(token);
    else if (token === ')' || token === ']' || (token === '>' && open.at(-1)?.endsWith('<'))) open.pop();
    if (open.length > MAX_BRACKET_DEPTH) {
      const at = { text, start: index, end: index + 1 };
      throw new QueryMistake(`Brackets can be nested at most ${MAX_BRACKET_DEPTH} deep. Split the SQL into views.`, at);
    }
  }
}
