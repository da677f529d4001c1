// The functions of arrays that take a lambda, and sorting.
import { evaluationFailed, invalidQuery } from '../../../query/errors.ts';
import { arrayOf, BOOLEAN, INT, typeName, type DataType } from '../../../query/types.ts';
import type { Row, Value } from '../../../query/values.ts';
import { defineFunction, type FunctionDefinition } from '../../define.ts';
import { mapWithinLimit } from '../../limits.ts';
import { comparatorFor } from '../../ordering.ts';
import { ANY, lambda, TRUTH } from '../../parameters.ts';
import { requireConstant } from '../../signature.ts';
import { exactly, TYPED_ARRAY } from '../strict-parameters.ts';
import { zip } from './arrays.ts';
import { asFirst, elementOf, ORDERABLE_ARRAY, TYPED_ORDERABLE_ARRAY } from './typing.ts';

export type Lambda = (...values: Value[]) => Value;

const elementAndIndex = ([array]: readonly DataType[]): DataType[] => [elementOf(array), INT];
const TEST = lambda(([array]) => [elementOf(array)], { returns: TRUTH });

/** Stops at the first element whose test gives `decisive`. A null test leaves the answer open. */
function quantifier(decisive: boolean): (items: Row, test: Lambda) => boolean | null {
  return (items, test) => {
    let answer: boolean | null = !decisive;
    for (const item of items) {
      const result = test(item);
      if (result === decisive) return decisive;
      if (result === null) answer = null;
    }
    return answer;
  };
}

function sortWith(items: Row, compare: Lambda): Row {
  return items.toSorted((a, b) => {
    const order = compare(a, b);
    if (order === null) throw evaluationFailed('COMPARATOR_RETURNS_NULL', 'The lambda of array_sort gave null.');
    return order as number;
  });
}

/** The names of fields do not matter, only their places. */
function shapeOf(type: DataType): string {
  if (type.kind === 'struct') return `struct<${type.fields.map((field) => shapeOf(field.type)).join()}>`;
  return type.kind === 'array' ? `array<${shapeOf(type.element)}>` : typeName(type);
}

function aggregateType([, start, merged, finished]: readonly DataType[]): DataType {
  if (shapeOf(start!) === shapeOf(merged!)) return finished ?? start!;
  throw invalidQuery(
    `The start of aggregate is ${typeName(start!)}, but its lambda gives ${typeName(merged!)}. Cast them to one type.`,
  );
}

export const ARRAY_LAMBDAS: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'transform',
    usage: 'transform(array, (x[, index]) -> y)',
    summary: "The lambda's result for each element.",
    example: ['transform(array(5, 6), (x, i) -> x * i)', '[0, 6]'],
    args: [TYPED_ARRAY, lambda(elementAndIndex, { required: 1 })],
    returns: ([, type]) => arrayOf(type!),
    apply: (items: Row, change: Lambda) => mapWithinLimit(items, change),
  }),
  defineFunction({
    name: 'filter',
    usage: 'filter(array, (x[, index]) -> condition)',
    summary: 'The elements for which the condition is true.',
    example: ['filter(array(1, 2, 3), x -> x > 1)', '[2, 3]'],
    args: [TYPED_ARRAY, lambda(elementAndIndex, { required: 1, returns: TRUTH })],
    returns: asFirst,
    apply: (items: Row, test: Lambda) => items.filter((item, index) => test(item, index)),
  }),
  defineFunction({
    name: 'exists',
    usage: 'exists(array, x -> condition)',
    summary: 'Whether the condition holds for some element, with nulls as in `OR`.',
    example: ['exists(array(1, 2), x -> x > 1)', 'true'],
    args: [TYPED_ARRAY, TEST],
    returns: BOOLEAN,
    apply: quantifier(true),
  }),
  defineFunction({
    name: 'forall',
    usage: 'forall(array, x -> condition)',
    summary: 'Whether the condition holds for every element, with nulls as in `AND`.',
    example: ['forall(array(1, 2), x -> x > 1)', 'false'],
    args: [TYPED_ARRAY, TEST],
    returns: BOOLEAN,
    apply: quantifier(false),
  }),
  defineFunction({
    name: 'aggregate',
    aliases: ['reduce'],
    usage: 'aggregate(array, start, (total, x) -> total[, total -> result])',
    summary: 'Folds the elements into one value, of the type of `start`.',
    example: ['aggregate(array(1, 2, 3), 0, (total, x) -> total + x)', '6'],
    args: [TYPED_ARRAY, ANY, lambda(([array, start]) => [start!, elementOf(array)])],
    optional: [lambda(([, start]) => [start!])],
    returns: aggregateType,
    acceptsNulls: true,
    apply: (items: Row | null, start: Value, merge: Lambda, finish: Lambda = (total) => total) =>
      items && finish(items.reduce((total, item) => merge(total, item), start)),
  }),
  defineFunction({
    name: 'zip_with',
    usage: 'zip_with(a, b, (x, y) -> z)',
    summary: "The lambda's result for the elements at each position. Nulls fill up the shorter array.",
    example: ['zip_with(array(1, 2), array(10, 20), (x, y) -> x + y)', '[11, 22]'],
    args: [TYPED_ARRAY, TYPED_ARRAY, lambda((types) => types.map(elementOf))],
    returns: ([, , type]) => arrayOf(type!),
    apply: (a: Row, b: Row, merge: Lambda) => mapWithinLimit(zip([a, b]), (pair) => merge(...pair)),
  }),
  defineFunction({
    name: 'array_sort',
    usage: 'array_sort(array[, (a, b) -> order])',
    summary: 'Sorts upwards with nulls last, or by a lambda that is negative where `a` comes first.',
    example: ['array_sort(array(2, NULL, 1))', '[1, 2, null]'],
    overloads: [
      {
        args: [TYPED_ORDERABLE_ARRAY],
        returns: asFirst,
        prepare: ({ type }) => {
          const compare = comparatorFor(elementOf(type));
          return (items: Row) => items.toSorted((a, b) => (a === null || b === null ? compare(b, a) : compare(a, b)));
        },
      },
      {
        args: [TYPED_ARRAY, lambda(([array]) => [elementOf(array), elementOf(array)], { returns: exactly(INT) })],
        returns: asFirst,
        apply: sortWith,
      },
    ],
  }),
  defineFunction({
    name: 'sort_array',
    usage: 'sort_array(array[, ascending])',
    summary: 'Sorts upwards with nulls first, or downwards with nulls last.',
    example: ['sort_array(array(2, NULL, 1))', '[null, 1, 2]'],
    args: [ORDERABLE_ARRAY],
    optional: [exactly(BOOLEAN)],
    returns: ([type], [, ascending]) => {
      if (ascending) requireConstant('The order of sort_array', ascending);
      return type!;
    },
    prepare: ({ type }) => {
      const compare = comparatorFor(elementOf(type));
      return (items: Row, ascending: boolean = true) => items.toSorted(ascending ? compare : (a, b) => compare(b, a));
    },
  }),
];
