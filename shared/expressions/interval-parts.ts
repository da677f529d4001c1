/** Intervals that are written as amounts with units, such as `1 hour 30 minutes`. */
import { INTERVAL_UNITS, type IntervalUnit, secondsToMicros, UNIT_SIZES } from './intervals.ts';

export interface IntervalPart {
  readonly value: string;
  readonly unit: string;
}

/** In months or in microseconds, as `field` says. */
export interface Amount {
  readonly field: IntervalUnit;
  readonly amount: bigint;
}

/** Each unit that a part may name: the field of the type that it counts as, and its size. */
const UNITS = new Map<string, readonly [IntervalUnit, bigint]>([
  ...INTERVAL_UNITS.map((unit) => [unit, [unit, UNIT_SIZES[unit]]] as const),
  ['week', ['day', 7n * UNIT_SIZES.day]],
  ['millisecond', ['second', 1000n]],
  ['microsecond', ['second', 1n]],
]);

export function splitInterval(text: string): IntervalPart[] | undefined {
  const words = text
    .trim()
    .replace(/^interval\s+/i, '')
    .replace(/([+-])\s+/g, '$1')
    .split(/\s+/);
  if (words.length % 2 === 1) return undefined;
  return words.flatMap((value, index) => (index % 2 === 0 ? [{ value, unit: words[index + 1]! }] : []));
}

/** Gives the part's amount, or else what is wrong with it. */
export function amountOf({ value, unit }: IntervalPart): Amount | string {
  const name = unit.toLowerCase().replace(/s$/, '');
  const known = UNITS.get(name);
  if (!known) return `'${unit}' is not a unit of an interval: ${[...UNITS.keys()].join(', ')}.`;
  const [field, size] = known;
  const text = value.trim().replace(/^([+-])\s+/, '$1');
  if (/^[+-]?\d+$/.test(text)) return { field, amount: BigInt(text) * size };
  if (name === 'second' && /^[+-]?(\d+\.\d{0,9}|\.\d{1,9})$/.test(text))
    return { field, amount: secondsToMicros(text) };
  return `'${value}' is not a number of ${name}s. Only seconds may have a fraction.`;
}
