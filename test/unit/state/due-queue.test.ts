import fc from 'fast-check';
import { expect, it } from 'vitest';
import { DueQueue, type Timed } from '../../../shared/state/due-queue.ts';

it.each([0, 1_700_000_000_000, -62_135_596_800_000])('gives what is due once, earliest first, around %d', (baseMs) => {
  const time = fc.oneof(fc.nat(50), fc.constant(253_402_300_799_999)).map((ms) => baseMs + ms);
  const action = fc.oneof(
    { weight: 8, arbitrary: fc.tuple(fc.nat(30), fc.option(time, { nil: undefined })) },
    { weight: 1, arbitrary: fc.tuple(fc.constantFrom('take', 'peek'), time) },
  );
  const agrees = fc.property(fc.array(action, { minLength: 200 }), (actions) => {
    const queue = new DueQueue<Timed>();
    const items = Array.from({ length: 31 }, () => ({ due: undefined, filed: undefined }));
    const model = new Map();
    for (const [subject, timeMs] of actions) {
      const times = [...model.values()].sort((a, b) => a - b);
      if (subject === 'peek') {
        expect(queue.earliestMs()).toBe(times[0]);
      } else if (subject === 'take') {
        const taken = queue.takeDue(timeMs!);
        expect(taken.map((item) => model.get(item))).toEqual(times.filter((each) => each <= timeMs!));
        for (const item of taken) expect(model.delete(item)).toBe(true);
      } else {
        queue.schedule(items[subject], timeMs);
        if (timeMs === undefined) model.delete(items[subject]);
        else model.set(items[subject], timeMs);
        expect(queue.dueMsOf(items[subject])).toBe(timeMs);
      }
    }
  });
  fc.assert(agrees, { seed: 1, numRuns: 100 });
});
