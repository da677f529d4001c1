import { invalidQuery } from './errors.ts';
import { didYouMean } from './nearest.ts';

const MICROS_PER_UNIT = new Map([
  ['week', 604_800_000_000n],
  ['day', 86_400_000_000n],
  ['hour', 3_600_000_000n],
  ['minute', 60_000_000n],
  ['second', 1_000_000n],
  ['millisecond', 1000n],
  ['microsecond', 1n],
]);

const TERM = /\s*([+-]?)\s*(\d+\.?\d*|\.\d+)\s+([a-z]+)(?=\s|$)/gy;
const EXAMPLE = "Write it like '10 minutes' or '1 hour 30 minutes'.";

/** Reads Spark's interval text, such as `'1 hour 30 minutes'`. The result may be zero or negative. */
export function parseDurationMicros(text: string): number {
  const micros = Number(sumOfTerms(text));
  if (!Number.isSafeInteger(micros)) throw invalidQuery(`The duration '${text}' is too long. The limit is 285 years.`);
  return micros;
}

/** Drops any fraction of a millisecond, as Spark does. */
export function parseDurationMs(text: string): number {
  return Number(sumOfTerms(text) / 1000n);
}

function sumOfTerms(text: string): bigint {
  const body = text
    .trim()
    .toLowerCase()
    .replace(/^interval\s/, '');
  const terms = [...body.matchAll(TERM)];
  if (terms.length === 0 || terms.map(([term]) => term).join('') !== body) {
    throw invalidQuery(`'${text}' is not a duration. ${EXAMPLE}`);
  }
  return terms.reduce((sum, [, sign, amount = '', unit = '']) => {
    const micros = microsOfTerm(text, amount, unit);
    return sign === '-' ? sum - micros : sum + micros;
  }, 0n);
}

function microsOfTerm(text: string, amount: string, unit: string): bigint {
  const [whole = '', fraction] = amount.split('.');
  const micros = BigInt(whole) * microsOfUnit(text, unit);
  if (fraction === undefined) return micros;
  if (!unit.startsWith('second'))
    throw invalidQuery(`In the duration '${text}', only seconds may have a fraction. ${EXAMPLE}`);
  return micros + BigInt(fraction.padEnd(6, '0').slice(0, 6));
}

function microsOfUnit(text: string, unit: string): bigint {
  const singular = unit.replace(/s$/, '');
  const micros = MICROS_PER_UNIT.get(singular);
  if (micros !== undefined) return micros;
  if (singular === 'month' || singular === 'year') {
    throw invalidQuery(`The duration '${text}' has no fixed length, since ${singular}s differ. Give it in days.`);
  }
  const units = [...MICROS_PER_UNIT.keys()].map((name) => `${name}s`);
  throw invalidQuery(
    `The duration '${text}' has an unknown unit.${didYouMean(unit, units)} The units are ${units.join(', ')}.`,
  );
}
