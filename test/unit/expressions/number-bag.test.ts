import fc from 'fast-check';
import { expect, test } from 'vitest';
import { NumberBag } from '../../../shared/expressions/aggregates/number-bag.ts';

const number = fc.oneof(fc.integer({ min: -50, max: 50 }), fc.constantFrom(NaN, Infinity, -Infinity));
const batch = fc.record({
  numbers: fc.oneof(fc.array(number, { maxLength: 3 }), fc.array(number, { maxLength: 300, size: 'max' })),
  isRead: fc.boolean(),
  isSaved: fc.boolean(),
});

test('a bag gives its numbers in order, and each for saving once, however reads and saves alternate', () => {
  const property = fc.property(fc.array(batch), (batches) => {
    const bag = new NumberBag();
    const [added, saved] = [[], []];
    for (const { numbers, isRead, isSaved } of batches) {
      bag.addAll(numbers);
      added.push(...numbers);
      if (isRead) expect(bag.sorted().join()).toBe(Float64Array.from(added).sort().join());
      if (!isSaved) continue;
      saved.push(...bag.unsaved());
      bag.markSaved();
    }
    expect([...saved, ...bag.unsaved()].join()).toBe(added.join());
    expect(bag.all().sort().join()).toBe(Float64Array.from(added).sort().join());
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});
