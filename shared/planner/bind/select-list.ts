import type { Expr } from '../../query/expr.ts';
import type { Call, Expression, Name, Span } from '../../query/syntax.ts';
import { QueryMistake } from '../../sql/mistakes.ts';
import { columnName } from './column-names.ts';
import { type Attribute, read } from './frame.ts';
import { bindGenerator, isGenerator } from './generators.ts';
import { findAttribute, resolveName, sameName } from './names.ts';
import { bind, type Scope } from './scope.ts';
import { expandStar } from './star.ts';
import { parsed, withoutAlias } from './syntax-tree.ts';

/** An item of a select list, with its stars expanded. */
export interface Item {
  readonly name: string;
  /** The names after AS. */
  readonly aliases?: readonly string[] | undefined;
  /** Absent for a column of a star. */
  readonly expression?: Expression;
  /** Set where it is a column of the input. */
  readonly attribute?: Attribute | undefined;
  readonly valueIn: (scope: Scope) => Expr;
}

export function expandItems(expressions: readonly Expression[], scope: Scope): Item[] {
  return expressions.map(parsed).flatMap((tree): Item[] => {
    if (tree.kind === 'star') return expandStar(tree, scope);
    const expression = withoutAlias(tree);
    const aliases = tree.kind === 'alias' ? tree.names : undefined;
    const found = expression.kind === 'name' ? findAttribute(expression, scope.attributes) : undefined;
    const attribute = found?.fields.length === 0 ? found.attribute : undefined;
    return [
      { name: columnName(tree, scope), aliases, expression, attribute, valueIn: (inner) => bind(expression, inner) },
    ];
  });
}

export function atOrdinal<Column>(columns: readonly Column[], ordinal: number, at: Span | undefined): Column {
  const column = columns[ordinal - 1];
  if (column) return column;
  throw new QueryMistake(`There is no column ${ordinal} in the select list, which has ${columns.length}.`, at);
}

/** Works out a select list. An item may use the aliases before it, where the input has no such column. */
export class SelectList {
  readonly #items: readonly Item[];
  readonly #scope: Scope;
  readonly #values = new Map<Item, Expr>();
  readonly #generated = new Map<Item, Attribute[]>();

  constructor(items: readonly Item[], scope: Scope) {
    this.#items = items;
    this.#scope = scope;
  }

  /** The value of an alias among the first `count` items. */
  resolveAlias(name: Name, count: number = this.#items.length): Expr | undefined {
    const { draft } = this.#scope;
    const named = this.#items
      .slice(0, count)
      .filter((item) => sameName(item.aliases?.[0], name.parts[0]) && !this.#generatorOf(item));
    const attributes = named.map((item) => ({ name: item.name, index: this.#hold(item) }));
    return resolveName(name, [...attributes, ...[...this.#generated.values()].flat()], (index) =>
      read(draft.node, index),
    );
  }

  /** Appends the items' columns. Values are worked out last, once for each row that the generators give. */
  finish(): Attribute[] {
    for (const item of this.#items) {
      const call = this.#generatorOf(item);
      if (call) this.#generated.set(item, bindGenerator(call, this.#scopeOf(item), { names: item.aliases }));
      else this.#valueOf(item);
    }
    return this.#items.flatMap((item) => this.#generated.get(item) ?? this.#attributeOf(item));
  }

  #attributeOf(item: Item): Attribute {
    const { name, aliases, attribute, expression } = item;
    if (aliases && aliases.length > 1) {
      throw new QueryMistake('Only a generator, such as explode, can have several names.', expression?.at);
    }
    const nestedTime = this.#scope.grouped ? undefined : attribute?.nestedTime;
    return { name, index: this.#hold(item), qualifier: aliases ? undefined : attribute?.qualifier, nestedTime };
  }

  #generatorOf({ expression }: Item): Call | undefined {
    const isCall = expression?.kind === 'call' && !this.#scope.context.session.catalog.functions.has(expression.name);
    return isCall && isGenerator(expression.name) ? expression : undefined;
  }

  #hold(item: Item): number {
    const { draft } = this.#scope;
    const index = draft.hold(this.#valueOf(item), item.name);
    this.#values.set(item, read(draft.node, index));
    return index;
  }

  #valueOf(item: Item): Expr {
    const value = this.#values.get(item) ?? this.#scope.settle(item.valueIn(this.#scopeOf(item)));
    this.#values.set(item, value);
    return value;
  }

  #scopeOf(item: Item): Scope {
    const scope = this.#scope;
    return { ...scope, resolve: (name) => scope.resolve(name) ?? this.resolveAlias(name, this.#items.indexOf(item)) };
  }
}
