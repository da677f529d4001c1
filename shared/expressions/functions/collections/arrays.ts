// Making arrays, and changing their shape.
import { evaluationFailed } from '../../../query/errors.ts';
import { arrayOf, BIGINT, INT, STRING, structOf, VOID } from '../../../query/types.ts';
import type { Row, Value } from '../../../query/values.ts';
import { defineFunction, type FunctionDefinition } from '../../define.ts';
import { checkArrayLength, mapWithinLimit } from '../../limits.ts';
import { ANY, ANY_ARRAY, typeClass } from '../../parameters.ts';
import { applySignature, unify } from '../../signature.ts';
import { joinArrays, joinText } from '../text/building.ts';
import { exactly, STRICT_STRING, TYPED_ARRAY, TYPED_INT } from '../strict-parameters.ts';
import { asFirst, asFirstElement, elementOf, withElement } from './typing.ts';

const NESTED_ARRAY = typeClass('an array of arrays', (type) =>
  type.kind === 'array' && type.element.kind === 'array' ? type : undefined,
);

export function zeroIndex(): Error {
  return evaluationFailed('INVALID_INDEX_OF_ZERO', 'Positions in an array count from 1, or from -1 at its end.');
}

function repeated(item: Value, count: number): Value[] {
  checkArrayLength(count);
  return mapWithinLimit(new Array<Value>(Math.max(count, 0)).fill(item), (same) => same);
}

function slice(items: Row, start: number, length: number): Row {
  if (start === 0) throw zeroIndex();
  if (length < 0) throw evaluationFailed('INVALID_PARAMETER_VALUE.LENGTH', `A slice cannot have length ${length}.`);
  const from = start > 0 ? start - 1 : items.length + start;
  return from < 0 ? [] : items.slice(from, from + length);
}

function insert(items: Row | null, position: number | null, item: Value): Row | null {
  if (items === null || position === null) return null;
  if (position === 0) throw zeroIndex();
  const gap = repeated(null, Math.abs(position) - items.length - 1);
  if (position > 0) return [...items, ...gap].toSpliced(position - 1, 0, item);
  return [...gap, ...items].toSpliced(gap.length + items.length + position + 1, 0, item);
}

export function zip(arrays: readonly Row[]): Value[][] {
  const length = Math.max(0, ...arrays.map((items) => items.length));
  return Array.from({ length }, (_, index) => arrays.map((items) => items[index] ?? null));
}

function shuffled(items: Row, random: () => number): Row {
  const drawn = items.map((item) => ({ item, rank: random() }));
  return drawn.sort((a, b) => a.rank - b.rank).map(({ item }) => item);
}

export const ARRAY_SHAPES: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'array',
    usage: 'array(a, b, ...)',
    summary: 'An array of the arguments.',
    example: ['array(1, 2.5)', '[1.0, 2.5]'],
    resolve: ({ name, args }) =>
      applySignature(name, unify(name, args), {
        args: [],
        rest: ANY,
        returns: ([type = VOID]) => arrayOf(type),
        acceptsNulls: true,
        apply: (...items: Value[]) => items,
      }),
  }),
  defineFunction({
    name: 'array_repeat',
    usage: 'array_repeat(x, count)',
    summary: 'An array that holds `x` so many times.',
    example: ["array_repeat('a', 2)", '[a, a]'],
    args: [ANY, exactly(INT)],
    returns: ([type]) => arrayOf(type!),
    acceptsNulls: true,
    apply: (item: Value, count: number | null) => (count === null ? null : repeated(item, count)),
  }),
  defineFunction({
    name: 'array_append',
    usage: 'array_append(array, x)',
    summary: 'Adds an element at the end.',
    example: ['array_append(array(1), 2)', '[1, 2]'],
    resolve: withElement({
      args: [TYPED_ARRAY, ANY],
      returns: asFirst,
      acceptsNulls: true,
      apply: (items: Row | null, item: Value) => items && [...items, item],
    }),
  }),
  defineFunction({
    name: 'array_prepend',
    usage: 'array_prepend(array, x)',
    summary: 'Adds an element at the start.',
    example: ['array_prepend(array(1), 2)', '[2, 1]'],
    resolve: withElement({
      args: [TYPED_ARRAY, ANY],
      returns: asFirst,
      acceptsNulls: true,
      apply: (items: Row | null, item: Value) => items && [item, ...items],
    }),
  }),
  defineFunction({
    name: 'array_insert',
    usage: 'array_insert(array, position, x)',
    summary: 'Adds an element at a position, counted from 1, or from the end if negative. Nulls fill any gap.',
    example: ['array_insert(array(1), 3, 9)', '[1, null, 9]'],
    resolve: withElement({
      args: [TYPED_ARRAY, TYPED_INT, ANY],
      returns: asFirst,
      acceptsNulls: true,
      apply: insert,
    }),
  }),
  defineFunction({
    name: 'array_compact',
    usage: 'array_compact(array)',
    summary: 'The elements that are not null.',
    example: ['array_compact(array(1, NULL, 2))', '[1, 2]'],
    args: [ANY_ARRAY],
    returns: asFirst,
    apply: (items: Row) => items.filter((item) => item !== null),
  }),
  defineFunction({
    name: 'slice',
    usage: 'slice(array, start, length)',
    summary: 'The elements from a position, counted from 1, or from the end if negative.',
    example: ['slice(array(1, 2, 3), -2, 2)', '[2, 3]'],
    args: [ANY_ARRAY, INT, INT],
    returns: asFirst,
    apply: slice,
  }),
  defineFunction({
    name: 'flatten',
    usage: 'flatten(arrays)',
    summary: 'Joins an array of arrays. Null if one of them is.',
    example: ['flatten(array(array(1), array(2, 3)))', '[1, 2, 3]'],
    args: [NESTED_ARRAY],
    returns: asFirstElement,
    apply: (arrays: readonly (Row | null)[]) => (arrays.every((items) => items !== null) ? joinArrays(arrays) : null),
  }),
  defineFunction({
    name: 'arrays_zip',
    usage: 'arrays_zip(a, b, ...)',
    summary: 'An array of structs, each with the elements at one position. Nulls fill up the shorter arrays.',
    example: ["arrays_zip(array(1, 2), array('a'))", '[{1, a}, {2, null}]'],
    args: [],
    rest: ANY_ARRAY,
    returns: (types) => arrayOf(structOf(types.map((type, index) => ({ name: String(index), type: elementOf(type) })))),
    apply: (...arrays: Row[]) => zip(arrays),
  }),
  defineFunction({
    name: 'array_join',
    usage: 'array_join(array, separator[, forNull])',
    summary: 'Joins strings with a separator. Nulls are skipped, unless text is given for them.',
    example: ["array_join(array('a', NULL, 'b'), '-')", 'a-b'],
    args: [arrayOf(STRING), STRICT_STRING],
    optional: [STRICT_STRING],
    returns: STRING,
    apply: (items: readonly (string | null)[], separator: string, forNull?: string) =>
      joinText(
        items.flatMap((item) => item ?? forNull ?? []),
        separator,
      ),
  }),
  defineFunction({
    name: 'shuffle',
    usage: 'shuffle(array[, seed])',
    summary: 'The elements in a random order. The seed does not make it repeat.',
    example: ['sort_array(shuffle(array(1, 2)))', '[1, 2]'],
    args: [ANY_ARRAY],
    optional: [BIGINT],
    returns: asFirst,
    volatile: true,
    prepare:
      ({ environment }) =>
      (items: Row) =>
        shuffled(items, () => environment.random()),
  }),
];
