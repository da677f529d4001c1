// Ways to look into expressions as they were written.
import type { Call, Expression, SqlText } from '../../query/syntax.ts';
import { parseExpression } from '../../sql/parse.ts';

type Parsed = Exclude<Expression, SqlText>;

const parsedTexts = new WeakMap<SqlText, Parsed>();

/** The same text node always gives the same tree, so its calls can be keys of a map. */
export function parsed(expression: Expression): Parsed {
  if (expression.kind !== 'sql') return expression;
  const tree = parsedTexts.get(expression) ?? (parseExpression(expression.text) as Parsed);
  parsedTexts.set(expression, tree);
  return tree;
}

export function withoutAlias(expression: Expression): Parsed {
  const tree = parsed(expression);
  return tree.kind === 'alias' ? withoutAlias(tree.operand) : tree;
}

export function callOn(name: string, ...args: Expression[]): Call {
  return { kind: 'call', name, args, at: args[0]?.at };
}

/** The outermost parts that pass the test, each once. A subquery is not looked into. */
export function findParts(expressions: readonly Expression[], test: (part: Parsed) => boolean): Parsed[] {
  const seen = new Set<Expression>();
  const search = (expression: Expression): Parsed[] => {
    if (seen.has(expression)) return [];
    seen.add(expression);
    const part = parsed(expression);
    return test(part) ? [part] : partsOf(part).flatMap(search);
  };
  return expressions.flatMap(search);
}

function partsOf(expression: Parsed): readonly Expression[] {
  if ('operand' in expression) return [expression.operand];
  if (expression.kind === 'lambda') return [expression.body];
  if (expression.kind === 'subquery') return expression.values;
  if (expression.kind !== 'call') return [];
  const { args, filter, withinGroup = [], over } = expression;
  const orderings = [...withinGroup, ...(over?.orderBy ?? [])].map((ordering) => ordering.expression);
  return [...args, ...(filter ? [filter] : []), ...(over?.partitionBy ?? []), ...orderings];
}

/** The number in `GROUP BY 1` or `ORDER BY 2`. */
export function ordinalOf(expression: Expression): number | undefined {
  const isOrdinal = expression.kind === 'literal' && expression.form === 'number' && /^-?\d+$/.test(expression.text);
  return isOrdinal ? Number(expression.text) : undefined;
}

/** The parts of a condition that AND joins. */
export function termsOf(condition: Expression | undefined): Expression[] {
  if (condition?.kind === 'call' && condition.name === 'and') return condition.args.flatMap(termsOf);
  return condition ? [condition] : [];
}
