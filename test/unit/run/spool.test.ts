import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { batchesOf } from '../../../cli/run/batches.ts';
import { Scratch } from '../../../cli/run/scratch.ts';
import { Spool } from '../../../cli/run/spool.ts';

test('a spool gives what a stable sort in memory gives, however often it spills', () => {
  const event = fc.record({
    source: fc.constant('s'),
    text: fc.string({ unit: 'binary' }),
    timeMs: fc.integer({ min: -3, max: 9 }),
  });
  const property = fc.property(
    fc.array(event, { size: 'medium' }),
    fc.boolean(),
    fc.nat(3000),
    (events, sorted, runSize) => {
      const scratch = new Scratch();
      const spool = new Spool('s', sorted, scratch, runSize);
      for (const { text, timeMs } of events) spool.add(text, timeMs);
      expect([...spool]).toEqual(sorted ? events.toSorted((a, b) => a.timeMs - b.timeMs) : events);
      scratch.remove();
    },
  );
  fc.assert(property, { seed: 1, numRuns: 50 });
});

test('a run of several blocks is read back whole, and its folder is removed', () => {
  const scratch = new Scratch();
  const spool = new Spool('s', true, scratch, 200_000);
  for (let time = 3000; time > 0; time--) spool.add(`é\n${time}`.padEnd(100), time);
  expect([...spool].map(({ text }) => text.trimEnd())).toEqual(
    Array.from({ length: 3000 }, (_, index) => `é\n${index + 1}`),
  );
  const folder = dirname(scratch.newPath());
  scratch.remove();
  expect(existsSync(folder)).toBe(false);
});

test('batches have a fixed size, unless equal times must stay together', () => {
  const events = [1, 2, 2, 2, 3, 4, 5].map((timeMs) => ({ source: 's', text: '', timeMs }));
  expect([...batchesOf(events, 2, false)].map(({ length }) => length)).toEqual([2, 2, 2, 1]);
  expect([...batchesOf(events, 2, true)].map(({ length }) => length)).toEqual([4, 2, 1]);
});
