// The names that Spark gives to columns without an alias.
import { casterFor } from '../../expressions/cast.ts';
import type { Call, Expression, Ordering } from '../../query/syntax.ts';
import { STRING, typeName } from '../../query/types.ts';
import { findAttribute } from './names.ts';
import { bind, type Scope } from './scope.ts';
import { parsed } from './syntax-tree.ts';

const LONGEST_NAME = 255;
const INFIX = /^(?:[-+*/%&|^]|[<>=]+|and|or|div)$/;

type Notation = (args: readonly string[]) => string;

const NOTATIONS = new Map<string, Notation>([
  ['!=', ([left, right]) => `(NOT (${left} = ${right}))`],
  ['not', ([operand]) => `(NOT ${operand})`],
  ['negative', ([operand]) => `(- ${operand})`],
  ['positive', ([operand]) => `(+ ${operand})`],
  ['~', ([operand]) => `~${operand}`],
  ['isnull', ([operand]) => `(${operand} IS NULL)`],
  ['isnotnull', ([operand]) => `(${operand} IS NOT NULL)`],
  ['in', ([operand, ...list]) => `(${operand} IN (${list.join(', ')}))`],
  ['like', ([text, pattern]) => `${text} LIKE ${pattern}`],
  ['if', (args) => `(IF(${args.join(', ')}))`],
  ['[]', ([operand, index]) => `${operand}[${index}]`],
  ['when', (args) => `CASE ${args.map((arg, index) => `${caseWord(index, args.length)} ${arg}`).join(' ')} END`],
]);

function caseWord(index: number, count: number): string {
  if (index % 2 === 1) return 'THEN';
  return index === count - 1 ? 'ELSE' : 'WHEN';
}

export function columnName(expression: Expression, scope: Scope): string {
  const tree = parsed(expression);
  if (tree.kind === 'alias') return tree.names[0]!;
  if (tree.kind === 'name') return tree.parts.at(-1)!;
  if (tree.kind === 'cast' && tree.operand.kind === 'name') return columnName(tree.operand, scope);
  if (tree.kind === 'call' && (tree.name === 'window' || tree.name === 'calendar_window')) return 'window';
  if (tree.kind === 'call' && tree.name === 'session_window') return tree.name;
  return new Printer(scope).print(tree);
}

class Printer {
  readonly #scope: Scope;
  /** CASE repeats its subject, so the same node may be met many times. */
  readonly #printed = new Map<Expression, string>();

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  readonly print = (expression: Expression): string => {
    const text = this.#printed.get(expression) ?? this.#textOf(expression).slice(0, LONGEST_NAME);
    this.#printed.set(expression, text);
    return text;
  };

  #textOf(expression: Expression): string {
    const tree = parsed(expression);
    switch (tree.kind) {
      case 'name': {
        const fields = findAttribute(tree, this.#scope.attributes)?.fields;
        return tree.parts.slice(fields ? -fields.length - 1 : 0).join('.');
      }
      case 'constant':
      case 'literal':
        return this.#constant(tree);
      case 'call':
        return this.#call(tree);
      case 'cast': {
        const type = typeof tree.type === 'string' ? tree.type : typeName(tree.type);
        return `${tree.mode === 'try' ? 'TRY_' : ''}CAST(${this.print(tree.operand)} AS ${type.toUpperCase()})`;
      }
      case 'field':
        return `${this.print(tree.operand)}.${tree.name}`;
      case 'alias':
        return `${this.print(tree.operand)} AS ${tree.names.join(', ')}`;
      case 'namedArgument':
        return this.print(tree.operand);
      case 'lambda':
        return `lambdafunction(${this.print(tree.body)}, ${tree.parameters.join(', ')})`;
      case 'star':
        return '*';
      case 'subquery':
        return tree.form === 'in'
          ? `(${tree.values.map(this.print).join(', ')} IN (listquery()))`
          : `${tree.form === 'scalar' ? 'scalarsubquery' : 'exists'}()`;
    }
  }

  #constant(expression: Expression): string {
    const constant = bind(expression, this.#scope);
    if (constant.kind !== 'literal' || constant.value === null) return 'NULL';
    const text = casterFor(constant.type, STRING)!(constant.value) as string;
    const { kind } = constant.type;
    return kind === 'date' || kind.startsWith('timestamp') ? `${kind.toUpperCase()} '${text}'` : text;
  }

  #call({ name, args, distinct, filter, over }: Call): string {
    const texts = args.map(this.print);
    const notation = NOTATIONS.get(name);
    if (notation) return notation(texts);
    if (INFIX.test(name)) return `(${texts.join(` ${name === 'div' ? name : name.toUpperCase()} `)})`;
    const list = name === 'count' && !distinct && (texts[0] ?? '*') === '*' ? '1' : texts.join(', ');
    const call = `${name}(${distinct ? 'DISTINCT ' : ''}${list})`;
    if (over) return `${call} OVER (${over.name ?? `ORDER BY ${over.orderBy.map(this.#ordering).join(', ')}`})`;
    return filter ? `${call} FILTER (WHERE ${this.print(filter)})` : call;
  }

  readonly #ordering = ({ expression, descending }: Ordering): string =>
    `${this.print(expression)} ${descending ? 'DESC' : 'ASC'}`;
}
