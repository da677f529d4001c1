import { detach } from '../../codec/detach.ts';
import type { Aggregator, SortKey } from '../../query/expr.ts';
import { arrayOf, BINARY, STRING } from '../../query/types.ts';
import type { Row, Value } from '../../query/values.ts';
import { sortKeyComparator } from '../ordering.ts';
import { ANY, ANY_ARRAY, oneOf, ORDERABLE } from '../parameters.ts';
import { coerce, requireConstant } from '../signature.ts';
import type { AggregateBuild, AggregateDefinition, AggregateUse } from './define.ts';
import { distinctly } from './distinct.ts';
import { replaying, type ValueLog } from './value-log.ts';

const TEXT = oneOf(STRING, BINARY);

function collecting(keeps: (value: Value) => boolean, result: (values: readonly Value[]) => Value): Aggregator {
  return replaying<ValueLog>({
    initial: () => ({ values: [], saved: 0 }),
    add(state, value) {
      if (keeps(value)) state.values.push(detach(value));
      return state;
    },
    result: (state) => result(state.values),
  });
}

function listOf({ ignoreNulls = true }: AggregateUse): Aggregator {
  return collecting(
    (value) => value !== null || !ignoreNulls,
    (values) => [...values],
  );
}

function unionOf(use: AggregateUse): AggregateBuild {
  const set = distinctly(listOf(use));
  const add = (state: unknown, items: Value): unknown =>
    ((items ?? []) as Row).reduce((soFar, item) => set.add(soFar, item), state);
  return { type: use.type, aggregator: { ...set, add, ofDistinct: undefined } };
}

/** Compares rows that hold a value, and then its sort keys. */
function rowOrder(orderBy: readonly SortKey[]): (a: Row, b: Row) => number {
  const comparators = orderBy.map(sortKeyComparator);
  return (a, b) => {
    for (const [index, compare] of comparators.entries()) {
      const order = compare(a[index + 1] as Value, b[index + 1] as Value);
      if (order !== 0) return order;
    }
    return 0;
  };
}

function joinBytes(parts: readonly Uint8Array[], delimiter: Uint8Array): Uint8Array {
  return Uint8Array.from(parts.flatMap((part, index) => (index === 0 ? [...part] : [...delimiter, ...part])));
}

function listAggregate({ name, type, args, orderBy }: AggregateUse): AggregateBuild {
  const subject = `The delimiter of ${name}`;
  const delimiter = args[1] ? requireConstant(subject, coerce(subject, args[1], type)) : null;
  const join = (values: readonly Value[]): Value => {
    if (values.length === 0) return null;
    if (type.kind === 'string') return (values as string[]).join((delimiter as string | null) ?? '');
    return joinBytes(values as Uint8Array[], (delimiter as Uint8Array | null) ?? new Uint8Array());
  };
  if (orderBy.length === 0) return { type, aggregator: collecting((value) => value !== null, join) };
  const order = rowOrder(orderBy);
  const aggregator = collecting(
    (row) => (row as Row)[0] !== null,
    (rows) => join((rows as Row[]).toSorted(order).map((row) => row[0] as Value)),
  );
  return { type, aggregator, inputs: [args[0]!, ...orderBy.map((key) => key.expr)] };
}

export const COLLECTIONS: readonly AggregateDefinition[] = [
  {
    name: 'collect_list',
    aliases: ['array_agg'],
    usage: 'collect_list(x)',
    summary: 'An array of the values, in order of arrival.',
    example: ['collect_list(x)', '[1, 2, 2, 7]'],
    args: [ANY],
    clauses: ['nulls'],
    build: (use) => ({ type: arrayOf(use.type), aggregator: listOf(use) }),
  },
  {
    name: 'collect_set',
    usage: 'collect_set(x)',
    summary: "An array of the different values, in order of arrival. Spark's order is unspecified.",
    example: ['collect_set(x)', '[1, 2, 7]'],
    args: [ORDERABLE],
    clauses: ['nulls'],
    ignoresRepeats: true,
    build: (use) => ({ type: arrayOf(use.type), aggregator: distinctly(listOf(use)) }),
  },
  {
    name: 'collect_union',
    usage: 'collect_union(array)',
    summary: 'An array of the different elements of all the arrays.',
    example: ['collect_union(array(x, y))', '[1, 2, 4, 7, 14, 0]'],
    args: [ANY_ARRAY],
    clauses: ['nulls'],
    ignoresRepeats: true,
    build: unionOf,
  },
  {
    name: 'listagg',
    aliases: ['string_agg'],
    usage: 'listagg(x[, delimiter]) [WITHIN GROUP (ORDER BY ...)]',
    summary: 'The values, joined.',
    example: ["listagg(s, '-') WITHIN GROUP (ORDER BY s DESC)", 'd-c-b-a'],
    args: [TEXT],
    optional: [TEXT],
    clauses: ['order'],
    build: listAggregate,
  },
];
