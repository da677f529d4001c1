import { evaluationFailed, invalidQuery } from '../../../query/errors.ts';
import type { Expr } from '../../../query/expr.ts';
import { identityOf } from '../../../query/identity.ts';
import {
  arrayOf,
  mapOf,
  STRING,
  structOf,
  typeName,
  VOID,
  type DataType,
  type StructType,
} from '../../../query/types.ts';
import type { MapValue, Row, Value } from '../../../query/values.ts';
import { cast } from '../../cast.ts';
import { shown } from '../../casts/conversion.ts';
import { textOf } from '../../casts/to-text.ts';
import { defineFunction, type Call, type FunctionDefinition } from '../../define.ts';
import { ANY, ANY_ARRAY, ANY_MAP, typeClass } from '../../parameters.ts';
import { applySignature, coerceArguments, unify, type Signature } from '../../signature.ts';
import { isOrderable } from '../../type-tests.ts';
import { splitText } from '../regex/matching.ts';
import { STRICT_STRING, TYPED, TYPED_MAP } from '../strict-parameters.ts';
import { zip } from './arrays.ts';
import { withoutMinusZero } from './sets.ts';
import { elementOf, entryOf, tightestType, widerType, type Meeting } from './typing.ts';

const PAIRS = typeClass('an array of structs with two fields', (type) =>
  type.kind === 'array' && type.element.kind === 'struct' && type.element.fields.length === 2 ? type : undefined,
);

/** For a function whose operation gives the entries of a new map, or null. Their keys are checked. */
export function makingMap(
  {
    returns,
    ...parameters
  }: Pick<Signature, 'args' | 'optional' | 'rest' | 'acceptsNulls'> & {
    returns: (types: readonly DataType[]) => readonly DataType[];
  },
  entriesOf: (...values: never[]) => readonly Row[] | null,
): Signature {
  return {
    ...parameters,
    returns: (types) => {
      const [key = VOID, value = VOID] = returns(types);
      if (!isOrderable(key)) throw invalidQuery(`The key of a map cannot be ${typeName(key)}.`);
      return mapOf(key, value);
    },
    prepare:
      ({ type }) =>
      (...values) => {
        const entries = entriesOf(...values);
        return entries && checkedKeys(entries, entryOf(type)[0]);
      },
  };
}

function checkedKeys(entries: readonly Row[], keyType: DataType): MapValue {
  const seen = new Set<unknown>();
  return entries.map(([key = null, value = null]) => {
    if (key === null) throw evaluationFailed('NULL_MAP_KEY', 'A key of a map cannot be null.');
    if (seen.size === seen.add(identityOf(key)).size) {
      throw evaluationFailed('DUPLICATED_MAP_KEY', `The key '${shown(textOf(keyType)(key))}' occurs twice in a map.`);
    }
    return [withoutMinusZero(key), value];
  });
}

/** A map and a key, cast so that the keys have one type. */
export function withKey(name: string, args: readonly Expr[], meet: Meeting = tightestType): [map: Expr, key: Expr] {
  const [map, key] = coerceArguments(name, args, { args: [TYPED_MAP, ANY] }) as [Expr, Expr];
  const [keyType, valueType] = entryOf(map.type);
  const type = meet(name, keyType, key.type);
  return [cast(map, mapOf(type, valueType)), cast(key, type)];
}

export function inPairs<Item>(items: readonly Item[]): [Item, Item][] {
  return Array.from({ length: items.length / 2 }, (_, index) => [items[2 * index]!, items[2 * index + 1]!]);
}

function createMap({ name, args }: Call): Expr {
  if (args.length % 2 === 1) {
    throw invalidQuery(`${name} takes keys and values in turn, but got ${args.length} arguments.`);
  }
  const [keys, values] = [0, 1].map((side) =>
    unify(
      name,
      inPairs(args).map((pair) => pair[side]!),
    ),
  );
  const signature = makingMap(
    { args: [], rest: ANY, returns: (types) => types, acceptsNulls: true },
    (...items: Value[]) => inPairs(items),
  );
  return applySignature(
    name,
    keys!.flatMap((key, index) => [key, values![index]!]),
    signature,
  );
}

function fromArrays(keys: Row, values: Row): Row[] {
  if (keys.length === values.length) return zip([keys, values]);
  throw evaluationFailed(
    'MAP_KEY_VALUE_DIFF_SIZES',
    `A map cannot have ${keys.length} keys and ${values.length} values.`,
  );
}

export const MAP_SHAPES: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'map',
    usage: 'map(key, value, ...)',
    summary: 'A map of the arguments. Here and in the others, a key that is null or repeated fails the row.',
    example: ["map('a', 1, 'b', 2)", '{a -> 1, b -> 2}'],
    resolve: createMap,
  }),
  defineFunction({
    name: 'map_from_arrays',
    usage: 'map_from_arrays(keys, values)',
    summary: 'A map from two arrays of one length.',
    example: ["map_from_arrays(array('a'), array(1))", '{a -> 1}'],
    ...makingMap({ args: [ANY_ARRAY, ANY_ARRAY], returns: (types) => types.map(elementOf) }, fromArrays),
  }),
  defineFunction({
    name: 'map_from_entries',
    usage: 'map_from_entries(entries)',
    summary: 'A map from an array of structs, each a key and a value.',
    example: ["map_from_entries(array(struct('a', 1)))", '{a -> 1}'],
    ...makingMap(
      { args: [PAIRS], returns: ([type]) => (elementOf(type) as StructType).fields.map((field) => field.type) },
      (entries: readonly (Row | null)[]) => (entries.every((entry) => entry !== null) ? entries : null),
    ),
  }),
  defineFunction({
    name: 'map_concat',
    usage: 'map_concat(a, b, ...)',
    summary: 'The entries of all the maps.',
    example: ["map_concat(map('a', 1), map('b', 2))", '{a -> 1, b -> 2}'],
    resolve: ({ name, args }) =>
      applySignature(
        name,
        unify(name, coerceArguments(name, args, { args: [], rest: TYPED_MAP })),
        makingMap(
          { args: [], rest: ANY_MAP, returns: ([type]) => (type ? entryOf(type) : [STRING, STRING]) },
          (...maps: MapValue[]) => maps.flat(),
        ),
      ),
  }),
  defineFunction({
    name: 'str_to_map',
    usage: 'str_to_map(text[, betweenPairs[, withinPair]])',
    summary: "A map from text, split by two regular expressions: by default ',' and ':'.",
    example: ["str_to_map('a:1,b')", '{a -> 1, b -> null}'],
    ...makingMap(
      { args: [STRICT_STRING], optional: [STRICT_STRING, STRICT_STRING], returns: () => [STRING, STRING] },
      (text: string, betweenPairs: string = ',', withinPair: string = ':') =>
        splitText(text, betweenPairs).map((pair) => splitText(pair, withinPair, 2)),
    ),
  }),
  defineFunction({
    name: 'map_keys',
    usage: 'map_keys(map)',
    summary: 'The keys, as an array.',
    example: ["map_keys(map('a', 1))", '[a]'],
    args: [ANY_MAP],
    returns: ([type]) => arrayOf(entryOf(type)[0]),
    apply: (entries: MapValue) => entries.map(([key]) => key),
  }),
  defineFunction({
    name: 'map_values',
    usage: 'map_values(map)',
    summary: 'The values, as an array.',
    example: ["map_values(map('a', 1))", '[1]'],
    args: [ANY_MAP],
    returns: ([type]) => arrayOf(entryOf(type)[1]),
    apply: (entries: MapValue) => entries.map(([, value]) => value),
  }),
  defineFunction({
    name: 'map_entries',
    usage: 'map_entries(map)',
    summary: 'An array of structs with the fields `key` and `value`.',
    example: ["map_entries(map('a', 1))", '[{a, 1}]'],
    args: [ANY_MAP],
    returns: ([map]) =>
      arrayOf(structOf(entryOf(map).map((type, index) => ({ name: index === 0 ? 'key' : 'value', type })))),
    apply: (entries: MapValue) => entries,
  }),
  defineFunction({
    name: 'map_contains_key',
    usage: 'map_contains_key(map, key)',
    summary: 'Whether the map has the key.',
    example: ["map_contains_key(map('a', NULL), 'a')", 'true'],
    resolve: ({ name, args, invoke }) => {
      const [map, key] = withKey(name, coerceArguments(name, args, { args: [TYPED_MAP, TYPED] }), widerType);
      return invoke('array_contains', [invoke('map_keys', [map]), key]);
    },
  }),
];
