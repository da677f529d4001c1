import { expect, test } from 'vitest';
import { interleave, type Slice } from '../../../shared/runtime/compute/replay/slices.ts';

function slice(fromMs: number, untilMs: number, messages = 50_000): Slice {
  const segment = { oldestSentMs: fromMs, newestSentMs: untilMs, messages, bytes: 0 };
  return { segments: [segment as never], fromMs, untilMs, sentAtMs: 0 };
}

const periodsOf = (...lists: Slice[][]) =>
  interleave(lists).map((part) => part.map(({ fromMs, untilMs }) => `${fromMs}-${untilMs}`).join(' '));

test('leaves the parts of backfills that do not overlap as they are, also where all events have one time', () => {
  expect(periodsOf([slice(20, 29)], [slice(0, 0), slice(0, 0), slice(0, 9)])).toEqual(['0-0', '0-0', '0-9', '20-29']);
});

test('joins small parts that overlap, and cuts large ones to the size of a batch', () => {
  expect(periodsOf([slice(0, 99, 10)], [slice(10, 19, 10)])).toEqual(['0-19 10-19', '20-99']);
  expect(periodsOf([slice(0, 99)], [slice(0, 99)])).toEqual(['0-49 0-49', '50-99 50-99']);
});
