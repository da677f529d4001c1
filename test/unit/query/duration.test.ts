import { expect, test } from 'vitest';
import { parseDurationMicros, parseDurationMs } from '../../../shared/query/duration.ts';

test.each([
  ['10 minutes', 600_000_000],
  [' INTERVAL 1 Hour  30 minutes ', 5_400_000_000],
  ['1 week -1 day', 518_400_000_000],
  ['- 1.5 seconds', -1_500_000],
  ['.0000019 second', 1],
  ['0 seconds', 0],
  ['2 milliseconds 3 microseconds', 2003],
])('reads %s', (text, micros) => {
  expect(parseDurationMicros(text)).toBe(micros);
});

test('drops a fraction of a millisecond', () => {
  expect(parseDurationMs('1999 microseconds')).toBe(1);
});

test.each([
  ['', 'is not a duration'],
  ['10', 'is not a duration'],
  ['10m', "like '10 minutes'"],
  ['1 hour 30', 'is not a duration'],
  ['10 mintues', "Did you mean 'minutes'?"],
  ['10 min', "Did you mean 'minutes'?"],
  ['1 month', 'Give it in days'],
  ['1.5 hours', 'only seconds may have a fraction'],
  ['999999 days', 'too long'],
])('refuses %j', (text, message) => {
  expect(() => parseDurationMicros(text)).toThrow(message);
});
