import { invalidQuery } from '../errors.ts';
import type { Call, Expression, Ordering, Over } from '../syntax.ts';
import { NODE, type Aggregate, type CaseWhen, type Column } from './column-api.ts';
import { callOf, callOnColumn, conditionOf, named, nodeOf, operandOf, textOf, unnamed } from './nodes.ts';

/** The methods of `Api`, without the types that only the compiler follows. */
export type Untyped<Api> = { readonly [Method in keyof Api & string]: (...args: never[]) => unknown };

/** A column of whichever type its caller has declared. */
export function toColumn(node: Expression): never {
  return { [NODE]: node, ...columnMethods(node) } as never;
}

export function ofColumn(name: string): (column: unknown, ...values: unknown[]) => never {
  return (column, ...values) => toColumn(callOnColumn(name, column, values));
}

export function toAggregate(node: Call): never {
  const methods: Untyped<Aggregate<string>> = {
    ...columnMethods(node),
    over: over(node),
    distinct: () => toAggregate({ ...node, distinct: true }),
    filter: (condition) => {
      const filter = conditionOf(condition);
      return toAggregate({ ...node, filter: node.filter ? callOf('and', [node.filter, filter]) : filter });
    },
  };
  return { [NODE]: node, ...methods } as never;
}

export function toCaseWhen(branches: readonly Expression[]): never {
  const node = callOf('when', branches);
  const methods: Untyped<CaseWhen<string, never>> = {
    ...columnMethods(node),
    when: (condition, value) => toCaseWhen([...branches, conditionOf(condition), operandOf(value)]),
    otherwise: (value) => toColumn(callOf('when', [...branches, operandOf(value)])),
  };
  return { [NODE]: node, ...methods } as never;
}

export function toWindowFunction(node: Call): never {
  return { over: over(node) } as never;
}

function over(node: Call): (window: unknown) => never {
  return (window) => {
    const specification = nodeOf(window);
    if (specification === undefined || !('partitionBy' in specification)) {
      throw invalidQuery(
        `${node.name}().over needs a window, such as Window.partitionBy('window').orderBy(desc('n')).`,
      );
    }
    return toColumn({ ...node, over: specification as Over });
  };
}

export function toSortOrder(ordering: Ordering): never {
  return { [NODE]: ordering } as never;
}

function columnMethods(node: Expression): Untyped<Column> {
  // A name labels a column of the result, and means nothing within a larger expression.
  const operand = unnamed(node);
  const apply =
    (name: string) =>
    (...others: unknown[]): unknown =>
      toColumn(callOf(name, [operand, ...others.flat().map(operandOf)]));
  const alias = (name: unknown): unknown => toColumn(named(textOf(name, 'a name'), operand));
  const cast = (mode: 'ansi' | 'try') => (type: unknown) => {
    const result: Expression = { kind: 'cast', operand, type: textOf(type, "a type's name, such as 'int'"), mode };
    return toColumn(node.kind === 'alias' ? { ...node, operand: result } : result);
  };
  const sort = (descending: boolean, nullsFirst?: boolean) => () =>
    toSortOrder({ expression: operand, descending, nullsFirst });

  return {
    as: alias,
    alias,
    cast: cast('ansi'),
    try_cast: cast('try'),
    equalTo: apply('='),
    eq: apply('='),
    notEqual: apply('!='),
    neq: apply('!='),
    eqNullSafe: apply('<=>'),
    gt: apply('>'),
    geq: apply('>='),
    gte: apply('>='),
    lt: apply('<'),
    leq: apply('<='),
    lte: apply('<='),
    between: apply('between'),
    isin: apply('in'),
    isNull: apply('isnull'),
    isNotNull: apply('isnotnull'),
    isNaN: apply('isnan'),
    not: apply('not'),
    and: apply('and'),
    or: apply('or'),
    plus: apply('+'),
    minus: apply('-'),
    multiply: apply('*'),
    divide: apply('/'),
    mod: apply('%'),
    like: apply('like'),
    ilike: apply('ilike'),
    rlike: apply('rlike'),
    contains: apply('contains'),
    startsWith: apply('startswith'),
    endsWith: apply('endswith'),
    substr: apply('substring'),
    getItem: apply('[]'),
    getField: (name) => toColumn({ kind: 'field', operand, name: textOf(name, "a field's name") }),
    asc: sort(false),
    asc_nulls_first: sort(false, true),
    asc_nulls_last: sort(false, false),
    desc: sort(true),
    desc_nulls_first: sort(true, true),
    desc_nulls_last: sort(true, false),
  };
}
