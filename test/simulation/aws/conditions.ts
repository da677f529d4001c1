// DynamoDB's condition and key expressions, on top-level attributes.
import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import { compareText, invalid, type Item } from './item-rules.ts';

export interface Placeholders {
  readonly ExpressionAttributeNames?: Record<string, string>;
  readonly ExpressionAttributeValues?: Item;
}

type Test = (item: Item, placeholders: Placeholders) => boolean;
type Operand = (item: Item, placeholders: Placeholders) => AttributeValue | undefined;

const MAX_EXPRESSION_BYTES = 4096;
const COMPARISONS: Record<string, (order: number) => boolean> = {
  '=': (order) => order === 0,
  '<>': (order) => order !== 0,
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
};
const parsed = new Map<string, Test>();

export function conditionOf(expression: string): Test {
  if (expression.length > MAX_EXPRESSION_BYTES) throw invalid('An expression is too long.');
  if (!parsed.has(expression)) parsed.set(expression, new Parser(expression).whole());
  return parsed.get(expression)!;
}

/** DynamoDB refuses a placeholder that is defined and not used, and the reverse. */
export function checkPlaceholders(placeholders: Placeholders, ...expressions: (string | undefined)[]): void {
  const used = new Set(expressions.join(' ').match(/[#:]\w+/g));
  const { ExpressionAttributeNames: names = {}, ExpressionAttributeValues: values = {} } = placeholders;
  const defined = [...Object.keys(names), ...Object.keys(values)];
  if (defined.length === used.size && defined.every((name) => used.has(name))) return;
  throw invalid(`The expressions use ${[...used].join()}, but ${defined.join()} are defined.`);
}

export function attributeName(token: string, { ExpressionAttributeNames: names }: Placeholders): string {
  if (token === 'pk' || token === 'sk') return token;
  // Stricter than DynamoDB, which refuses only its 573 reserved words.
  if (!token.startsWith('#')) throw invalid(`'${token}' may be a reserved word.`);
  return names![token]!;
}

class Parser {
  readonly #tokens: string[];

  constructor(expression: string) {
    this.#tokens = expression.match(/[#:]?\w+|<>|[<>]=?|\S/g) ?? [];
  }

  whole(): Test {
    const test = this.#either();
    if (this.#tokens.length > 0) throw invalid(`An expression goes on with '${this.#tokens[0]}'.`);
    return test;
  }

  #either(): Test {
    const left = this.#both();
    if (!this.#take('OR')) return left;
    const right = this.#either();
    return (...given) => left(...given) || right(...given);
  }

  #both(): Test {
    const left = this.#term();
    if (!this.#take('AND')) return left;
    const right = this.#both();
    return (...given) => left(...given) && right(...given);
  }

  #term(): Test {
    if (this.#take('(')) return this.#closed(this.#either());
    if (this.#tokens[1] === '(') return this.#closed(this.#call(this.#tokens.splice(0, 2)[0]!));
    const subject = this.#operand();
    if (!this.#take('BETWEEN')) return comparison(subject, this.#tokens.shift() ?? '', this.#operand());
    const lowest = this.#operand();
    this.#take('AND');
    const highest = this.#operand();
    const [isAbove, isBelow] = [comparison(subject, '>=', lowest), comparison(subject, '<=', highest)];
    const isReversed = comparison(lowest, '>', highest);
    return (...given) => {
      if (isReversed(...given)) throw invalid('The bounds of BETWEEN are the wrong way round.');
      return isAbove(...given) && isBelow(...given);
    };
  }

  #call(name: string): Test {
    const subject = this.#operand();
    if (name === 'attribute_exists') return (...given) => subject(...given) !== undefined;
    if (name === 'attribute_not_exists') return (...given) => subject(...given) === undefined;
    if (name !== 'begins_with' || !this.#take(',')) throw invalid(`The function ${name} is not simulated.`);
    const prefix = this.#operand();
    return (...given) => subject(...given)?.S?.startsWith(prefix(...given)!.S!) ?? false;
  }

  #operand(): Operand {
    const token = this.#tokens.shift() ?? '';
    if (token.startsWith(':')) return (_, placeholders) => placeholders.ExpressionAttributeValues![token];
    return (item, placeholders) => item[attributeName(token, placeholders)];
  }

  #closed(test: Test): Test {
    if (!this.#take(')')) throw invalid('A bracket is not closed.');
    return test;
  }

  #take(token: string): boolean {
    return this.#tokens[0]?.toUpperCase() === token && this.#tokens.shift() !== undefined;
  }
}

function comparison(left: Operand, operator: string, right: Operand): Test {
  const holds = COMPARISONS[operator];
  if (!holds) throw invalid(`'${operator}' is not a comparison.`);
  return (...given) => holds(order(left(...given), right(...given)));
}

/** NaN where the two cannot be compared. */
function order(a: AttributeValue | undefined, b: AttributeValue | undefined): number {
  if (a?.S !== undefined && b?.S !== undefined) return compareText(a.S, b.S);
  return Number(a?.N) - Number(b?.N);
}
