// Reading and searching arrays.
import { evaluationFailed } from '../../../query/errors.ts';
import type { Expr } from '../../../query/expr.ts';
import { BIGINT, BOOLEAN, INT } from '../../../query/types.ts';
import type { Row, Value } from '../../../query/values.ts';
import { getItem } from '../../access.ts';
import { defineFunction, type Call, type FunctionDefinition } from '../../define.ts';
import { equalityFor, valueComparatorFor } from '../../ordering.ts';
import { ANY, ANY_ARRAY, ANY_MAP, oneOf, type TypeClass } from '../../parameters.ts';
import { applySignature, coerceArguments, type Signature } from '../../signature.ts';

import { TYPED, TYPED_ARRAY, TYPED_INT, TYPED_MAP } from '../strict-parameters.ts';
import { zeroIndex } from './arrays.ts';
import { withKey } from './maps.ts';
import { asFirst, asFirstElement, ORDERABLE_ARRAY, TYPED_ORDERABLE_ARRAY, widerType, withElement } from './typing.ts';

function elementAt(whenOutside: (position: number, length: number) => null): (call: Call) => Expr {
  const apply = (items: Row, position: number): Value => {
    if (position === 0) throw zeroIndex();
    const item = items.at(position > 0 ? position - 1 : position);
    return item === undefined ? whenOutside(position, items.length) : item;
  };
  return ({ name, args }) => {
    const [collection] = coerceArguments(name, args, { args: [oneOf(TYPED_ARRAY, TYPED_MAP), ANY] });
    if (collection!.type.kind === 'map') return getItem(...withKey(name, args));
    return applySignature(name, args, { args: [ANY_ARRAY, TYPED_INT], returns: asFirstElement, apply });
  };
}

function failOutside(position: number, length: number): never {
  const message = `Position ${position} is outside an array of ${length}. try_element_at gives null instead.`;
  throw evaluationFailed('INVALID_ARRAY_INDEX_IN_ELEMENT_AT', message);
}

function searching(
  wanted: TypeClass,
  returns: Signature['returns'],
  search: (items: Row, isWanted: (item: Value) => boolean) => Value,
): Signature {
  return {
    args: [TYPED_ORDERABLE_ARRAY, wanted],
    returns,
    prepare: ({ types }) => {
      const equal = equalityFor(types[1]!);
      return (items: Row, value: Value) => search(items, (item) => item !== null && equal(item, value));
    },
  };
}

/** `direction` is 1 for the greatest, and -1 for the least. */
function extreme(direction: number): Signature {
  return {
    args: [ORDERABLE_ARRAY],
    returns: asFirstElement,
    prepare: ({ type }) => {
      const compare = valueComparatorFor(type);
      const beats = (item: Value, best: Value): boolean =>
        item !== null && (best === null || compare(item, best) * direction > 0);
      return (items: Row) => items.reduce((best, item) => (beats(item, best) ? item : best), null);
    },
  };
}

export const ARRAY_LOOKUPS: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'size',
    aliases: ['cardinality'],
    usage: 'size(x)',
    summary: 'The number of elements in an array, or of entries in a map.',
    example: ['size(array(1, NULL))', '2'],
    args: [oneOf(ANY_ARRAY, ANY_MAP)],
    returns: INT,
    apply: (items: Row) => items.length,
  }),
  defineFunction({
    name: 'array_size',
    usage: 'array_size(array)',
    summary: 'The number of elements.',
    example: ['array_size(array(1, NULL))', '2'],
    args: [ANY_ARRAY],
    returns: INT,
    apply: (items: Row) => items.length,
  }),
  defineFunction({
    name: 'get',
    usage: 'get(array, index)',
    summary: 'The element at an index, counted from 0, or null. `array[index]` fails the row instead.',
    example: ['get(array(5, 6), 1)', '6'],
    args: [TYPED_ARRAY, INT],
    returns: asFirstElement,
    apply: (items: Row, index: number) => items[index] ?? null,
  }),
  defineFunction({
    name: 'element_at',
    usage: 'element_at(array, position), element_at(map, key)',
    summary: "The element at a position, counted from 1, or from the end if negative; or a key's value, or null.",
    example: ['element_at(array(5, 6), -1)', '6'],
    resolve: elementAt(failOutside),
  }),
  defineFunction({
    name: 'try_element_at',
    usage: 'try_element_at(array, position), try_element_at(map, key)',
    summary: 'The same as `element_at`, but null for a position outside the array.',
    example: ['try_element_at(array(5, 6), 3)', null],
    resolve: elementAt(() => null),
  }),
  defineFunction({
    name: 'array_contains',
    usage: 'array_contains(array, x)',
    summary: 'Whether an element equals `x`. Null if none does and one is null.',
    example: ['array_contains(array(1, 2), 2)', 'true'],
    resolve: withElement(
      searching(TYPED, BOOLEAN, (items, isWanted) => items.some(isWanted) || (items.includes(null) ? null : false)),
      widerType,
    ),
  }),
  defineFunction({
    name: 'array_position',
    usage: 'array_position(array, x)',
    summary: 'Where `x` first occurs, counted from 1, or 0.',
    example: ['array_position(array(5, 6), 6)', '2'],
    resolve: withElement(searching(ANY, BIGINT, (items, isWanted) => items.findIndex(isWanted) + 1)),
  }),
  defineFunction({
    name: 'array_remove',
    usage: 'array_remove(array, x)',
    summary: 'The elements that do not equal `x`.',
    example: ['array_remove(array(1, 2, 1), 1)', '[2]'],
    resolve: withElement(searching(ANY, asFirst, (items, isWanted) => items.filter((item) => !isWanted(item)))),
  }),
  defineFunction({
    name: 'array_max',
    usage: 'array_max(array)',
    summary: 'The largest element that is not null.',
    example: ['array_max(array(1, NULL, 3))', '3'],
    ...extreme(1),
  }),
  defineFunction({
    name: 'array_min',
    usage: 'array_min(array)',
    summary: 'The smallest element that is not null.',
    example: ['array_min(array(1, NULL, 3))', '1'],
    ...extreme(-1),
  }),
];
