import { identityOf, type Identity } from '../../../query/identity.ts';
import { mapOf, type DataType } from '../../../query/types.ts';
import type { MapValue, Value } from '../../../query/values.ts';
import { casterFor } from '../../cast.ts';
import { defineFunction, type FunctionDefinition } from '../../define.ts';
import { mapWithinLimit } from '../../limits.ts';
import { lambda, TRUTH } from '../../parameters.ts';
import { TYPED_MAP } from '../strict-parameters.ts';
import type { Lambda } from './lambdas.ts';
import { makingMap } from './maps.ts';
import { asFirst, entryOf, widerType } from './typing.ts';

const keyAndValue = ([map]: readonly DataType[]): DataType[] => entryOf(map);
const sharedKey = ([a, b]: readonly DataType[]): DataType => widerType('map_zip_with', entryOf(a)[0], entryOf(b)[0]);

function mapZipper(types: readonly DataType[]): (a: MapValue, b: MapValue, merge: Lambda) => MapValue {
  const keyCasters = types.slice(0, 2).map((type) => casterFor(entryOf(type)[0], sharedKey(types))!);
  return (a, b, merge) => {
    const triples = new Map<Identity, [key: Value, left: Value, right: Value]>();
    for (const [side, entries] of [a, b].entries()) {
      for (const [given, value] of entries) {
        const key = keyCasters[side]!(given);
        const triple = triples.get(identityOf(key)) ?? [key, null, null];
        triple[side + 1] = value;
        triples.set(identityOf(key), triple);
      }
    }
    return mapWithinLimit([...triples.values()], (triple) => [triple[0], merge(...triple)]);
  };
}

export const MAP_LAMBDAS: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'map_filter',
    usage: 'map_filter(map, (key, value) -> condition)',
    summary: 'The entries for which the condition is true.',
    example: ["map_filter(map('a', 1, 'b', 2), (k, v) -> v > 1)", '{b -> 2}'],
    args: [TYPED_MAP, lambda(keyAndValue, { returns: TRUTH })],
    returns: asFirst,
    apply: (entries: MapValue, test: Lambda) => entries.filter((entry) => test(...entry)),
  }),
  defineFunction({
    name: 'transform_keys',
    usage: 'transform_keys(map, (key, value) -> key)',
    summary: 'The map with new keys.',
    example: ["transform_keys(map('a', 1), (k, v) -> upper(k))", '{A -> 1}'],
    ...makingMap(
      { args: [TYPED_MAP, lambda(keyAndValue)], returns: ([map, key]) => [key!, entryOf(map)[1]] },
      (entries: MapValue, change: Lambda) => mapWithinLimit(entries, ([key, value]) => [change(key, value), value]),
    ),
  }),
  defineFunction({
    name: 'transform_values',
    usage: 'transform_values(map, (key, value) -> value)',
    summary: 'The map with new values.',
    example: ["transform_values(map('a', 1), (k, v) -> v + 1)", '{a -> 2}'],
    args: [TYPED_MAP, lambda(keyAndValue)],
    returns: ([map, value]) => mapOf(entryOf(map)[0], value!),
    apply: (entries: MapValue, change: Lambda) => mapWithinLimit(entries, ([key, value]) => [key, change(key, value)]),
  }),
  defineFunction({
    name: 'map_zip_with',
    usage: 'map_zip_with(a, b, (key, x, y) -> value)',
    summary: "The lambda's result for each key of either map. A missing value is null.",
    example: ["map_zip_with(map('a', 1), map('a', 2), (k, x, y) -> x + y)", '{a -> 3}'],
    args: [TYPED_MAP, TYPED_MAP, lambda((maps) => [sharedKey(maps), ...maps.map((map) => entryOf(map)[1])])],
    returns: (types) => mapOf(sharedKey(types), types[2]!),
    prepare: ({ types }) => mapZipper(types),
  }),
];
