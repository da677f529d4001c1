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

/** As in Spark, a watermark's delay counts the longest month, so that it is never too short. */
export const MICROS_PER_DELAY_MONTH: bigint = 31n * MICROS_PER_UNIT.get('day')!;

const DELAY_UNITS = new Map([
  ['year', 12n * MICROS_PER_DELAY_MONTH],
  ['month', MICROS_PER_DELAY_MONTH],
  ...MICROS_PER_UNIT,
]);

type Units = ReadonlyMap<string, bigint>;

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

/** Like `parseDurationMs`, with months and years too. */
export function parseDelayMs(text: string): number {
  return Number(sumOfTerms(text, DELAY_UNITS) / 1000n);
}

/** Such as `INTERVAL '1 02:30' DAY TO MINUTE`, which only the SQL parser reads. */
export function isSqlInterval(text: string): boolean {
  return /^\s*interval\b/i.test(text) && /['"]/.test(text);
}

function sumOfTerms(text: string, units: Units = MICROS_PER_UNIT): bigint {
  const body = text
    .trim()
    .toLowerCase()
    .replace(/^interval\s/, '');
  const terms = [...body.matchAll(TERM)];
  if (terms.length === 0 || terms.map(([term]) => term).join('') !== body) {
    throw invalidQuery(`'${text}' is not a duration. ${EXAMPLE}`);
  }
  return terms.reduce((sum, [, sign, amount = '', unit = '']) => {
    const micros = microsOfTerm(text, amount, unit, units);
    return sign === '-' ? sum - micros : sum + micros;
  }, 0n);
}

function microsOfTerm(text: string, amount: string, unit: string, units: Units): bigint {
  const [whole = '', fraction] = amount.split('.');
  const micros = BigInt(whole) * microsOfUnit(text, unit, units);
  if (fraction === undefined) return micros;
  if (!unit.startsWith('second'))
    throw invalidQuery(`In the duration '${text}', only seconds may have a fraction. ${EXAMPLE}`);
  return micros + BigInt(fraction.padEnd(6, '0').slice(0, 6));
}

function microsOfUnit(text: string, unit: string, units: Units): bigint {
  const singular = unit.replace(/s$/, '');
  const micros = units.get(singular);
  if (micros !== undefined) return micros;
  if (singular === 'month' || singular === 'year') {
    throw invalidQuery(`The duration '${text}' has no fixed length, since ${singular}s differ. Give it in days.`);
  }
  const names = [...units.keys()].map((name) => `${name}s`);
  throw invalidQuery(
    `The duration '${text}' has an unknown unit.${didYouMean(unit, names)} The units are ${names.join(', ')}.`,
  );
}
