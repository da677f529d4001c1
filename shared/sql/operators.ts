import type { Call, Expression } from '../query/syntax.ts';

/** From the loosest to the tightest. All bind to the left. */
const LEVELS = [
  ['=', '==', '<=>', '<>', '!=', '<', '<=', '>', '>=', '!<', '!>'],
  ['|'],
  ['^'],
  ['&'],
  ['<<', '>>', '>>>'],
  ['+', '-', '||'],
  ['*', '/', '%', 'div'],
];

const SYNONYMS = new Map(Object.entries({ '==': '=', '<>': '!=', '!<': '>=', '!>': '<=', '||': 'concat' }));

const levelOf = (operator: string): number => LEVELS.findIndex((level) => level.includes(operator));

export function byPrecedence(first: Expression, rest: readonly (readonly [string, Expression])[]): Expression {
  let position = 0;
  const climb = (start: Expression, loosest: number): Expression => {
    let left = start;
    for (let next = rest[position]; next && levelOf(next[0]) >= loosest; next = rest[position]) {
      const [operator, operand] = next;
      position += 1;
      left = binary(SYNONYMS.get(operator) ?? operator, left, climb(operand, levelOf(operator) + 1));
    }
    return left;
  };
  return climb(first, 0);
}

/** Joins the terms in a shallow tree, so that a thousand ORs are not a thousand levels. */
export function balanced(name: string, terms: readonly Expression[]): Expression {
  const [only] = terms;
  if (only && terms.length === 1) return only;
  const middle = Math.ceil(terms.length / 2);
  return binary(name, balanced(name, terms.slice(0, middle)), balanced(name, terms.slice(middle)));
}

export function negateIf(negated: boolean, test: Expression): Expression {
  return negated ? { kind: 'call', name: 'not', args: [test], at: test.at } : test;
}

/** In Spark, NOT LIKE ANY negates each test, and not their result. */
export function likeMany(
  name: string,
  quantifier: string,
  negated: boolean,
  text: Expression,
  patterns: readonly Expression[],
): Expression {
  const tests = patterns.map((pattern) => negateIf(negated, binary(name, text, pattern)));
  return balanced(quantifier.toLowerCase() === 'all' ? 'and' : 'or', tests);
}

function binary(name: string, left: Expression, right: Expression): Call {
  return { kind: 'call', name, args: [left, right], at: left.at && right.at && { ...left.at, end: right.at.end } };
}
