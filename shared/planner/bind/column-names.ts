// The names that Spark gives to columns without an alias.
import { casterFor } from '../../expressions/cast.ts';
import type { Call, Expression, Ordering, Over } from '../../query/syntax.ts';
import { STRING, typeName } from '../../query/types.ts';
import { findAttribute } from './names.ts';
import { bind, type Scope } from './scope.ts';
import { parsed } from './syntax-tree.ts';

const LONGEST_NAME = 255;
const INFIX = /^(?:[-+*/%&|^]|[<>=]+|and|or|div)$/;

const CASTS = /^(?:(?:tiny|small|big)?int|float|double|decimal|boolean|string|binary|date|timestamp)$/;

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
  ['rlike', (args) => `RLIKE(${args.join(', ')})`],
  ['extract', ([field, source]) => `extract(${field} FROM ${source})`],
  ['window', () => 'window'],
  ['calendar_window', () => 'window'],
  ['session_window', () => 'session_window'],
  ['if', (args) => `(IF(${args.join(', ')}))`],
  ['[]', ([operand, index]) => `${operand}[${index}]`],
  ['when', (args) => `CASE ${args.map((arg, index) => `${caseWord(index, args.length)} ${arg}`).join(' ')} END`],
]);

/** Spark prints the last argument of these even where it is left out: its position, and its default. */
const DEFAULTS = new Map<string, readonly [position: number, text: string]>([
  ['approx_percentile', [2, '10000']],
  ['bround', [1, '0']],
  ['from_unixtime', [1, 'yyyy-MM-dd HH:mm:ss']],
  ['locate', [2, '1']],
  ['lpad', [2, ' ']],
  ['percentile', [2, '1']],
  ['percentile_approx', [2, '10000']],
  ['regexp_extract', [2, '1']],
  ['regexp_replace', [3, '1']],
  ['round', [1, '0']],
  ['rpad', [2, ' ']],
  ['sort_array', [1, 'true']],
  ['split', [2, '-1']],
  ['substr', [2, '2147483647']],
  ['substring', [2, '2147483647']],
  ['unix_timestamp', [1, 'yyyy-MM-dd HH:mm:ss']],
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
  if (tree.kind === 'call' && CASTS.test(tree.name) && tree.args[0]?.kind === 'name')
    return columnName(tree.args[0], scope);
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
    if (CASTS.test(name)) return `CAST(${texts[0]} AS ${name.toUpperCase()})`;
    if ((name === '+' || name === '-') && texts[1]?.startsWith('INTERVAL ')) return texts.join(` ${name} `);
    const [position, omitted] = DEFAULTS.get(name) ?? [];
    if (texts.length === position) texts.push(omitted!);
    if (INFIX.test(name)) return `(${texts.join(` ${name === 'div' ? name : name.toUpperCase()} `)})`;
    const list = name === 'count' && !distinct && (texts[0] ?? '*') === '*' ? '1' : texts.join(', ');
    const call = `${name}(${distinct ? 'DISTINCT ' : ''}${list})`;
    if (over) return `${call} OVER (${this.#window(over)})`;
    return filter ? `${call} FILTER (WHERE ${this.print(filter)})` : call;
  }

  #window({ name, orderBy }: Over): string {
    return name ?? (orderBy.length > 0 ? `ORDER BY ${orderBy.map(this.#ordering).join(', ')}` : '');
  }

  readonly #ordering = ({ expression, descending }: Ordering): string =>
    `${this.print(expression)} ${descending ? 'DESC' : 'ASC'}`;
}
