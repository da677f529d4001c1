import fc from 'fast-check';
import { expect, it } from 'vitest';
import { IdentityMap } from '../../../shared/state/identity-map.ts';

function itemsOf(map) {
  const items: object[] = [];
  map.forEach((item) => items.push(item));
  return items;
}

it('behaves like a Map, in its order too', () => {
  const identity = fc.oneof(
    fc.constantFrom(null, true, 'true', 'null', '', 0, -0, NaN, 1.5, '1', 1n, 2 ** 53, 2 ** 32 + 1, -Infinity),
    fc.nat(30),
    // These differ only in characters that the sample passes over.
    fc.nat(40).map((number) => `user-${String(number).padStart(2, '0')}x`),
  );
  const agrees = fc.property(fc.array(fc.tuple(identity, fc.boolean()), { minLength: 300 }), (actions) => {
    const map = new IdentityMap();
    const model = new Map();
    for (const [step, [key, deletes]] of actions.entries()) {
      expect(map.get(key)).toBe(model.get(key));
      if (deletes) {
        map.delete(key);
        model.delete(key);
      } else if (!model.has(key)) {
        model.set(key, { step });
        map.add(key, model.get(key));
      }
    }
    expect(itemsOf(map)).toEqual([...model.values()]);
    expect(map.size).toBe(model.size);
  });
  fc.assert(agrees, { seed: 1, numRuns: 40 });
});

it('lets a visitor delete', () => {
  const map = new IdentityMap<{ key: number }>();
  for (let key = 0; key < 100; key++) map.add(key, { key });
  map.forEach(({ key }) => key < 99 && map.delete(key));
  expect(itemsOf(map)).toEqual([{ key: 99 }]);
});
