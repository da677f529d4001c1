/**
 * Doubles and floats as text, the way Java 17 writes and reads them. Its digits are nearly always the shortest that
 * identify the number, which JavaScript also gives. The exceptions are large whole numbers and powers of two.
 */
import { powerOfTen } from './decimal.ts';

/** The number is `digits[0].digits[1..]` times ten to the exponent. */
interface Digits {
  readonly digits: string;
  readonly exponent: number;
}

interface Format {
  readonly bits: number;
  /** The power of two of its smallest step. */
  readonly finest: number;
}

const DOUBLE_FORMAT: Format = { bits: 53, finest: -1074 };
const FLOAT_FORMAT: Format = { bits: 24, finest: -149 };

export function formatDouble(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e-3 && size < 1e7) return Number.isInteger(value) ? `${value}.0` : String(value);
  return formatNumber(value, DOUBLE_FORMAT);
}

export function formatFloat(value: number): string {
  return formatNumber(value, FLOAT_FORMAT);
}

function formatNumber(value: number, format: Format): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  const size = Math.abs(value);
  const isWhole = Number.isInteger(size) && size < 2 ** 63;
  return (value < 0 ? '-' : '') + layOut(isWhole ? wholeDigits(size, format) : generateDigits(size, format));
}

function layOut({ digits, exponent }: Digits): string {
  const significant = digits.replace(/0+$/, '');
  if (exponent < -3 || exponent >= 7) return `${significant[0]}.${significant.slice(1) || '0'}E${exponent}`;
  if (exponent < 0) return `0.${'0'.repeat(-exponent - 1)}${significant}`;
  return `${significant.slice(0, exponent + 1).padEnd(exponent + 1, '0')}.${significant.slice(exponent + 1) || '0'}`;
}

function binaryExponent(size: number): number {
  const estimate = Math.floor(Math.log2(size));
  return 2 ** estimate > size ? estimate - 1 : estimate;
}

/** A whole number keeps every digit but those well below its precision. */
function wholeDigits(size: number, format: Format): Digits {
  const spareBits = binaryExponent(size) - format.bits - 1;
  const dropped = spareBits > 1 ? Math.floor(spareBits * Math.log10(2)) : 0;
  const unit = powerOfTen(dropped);
  const digits = String((BigInt(size) + unit / 2n) / unit);
  return { digits, exponent: digits.length + dropped - 1 };
}

/** Steele and White's method: take digits until the rest is less than half the gap to the next number. */
function generateDigits(size: number, format: Format): Digits {
  const step = Math.max(binaryExponent(size) - format.bits + 1, format.finest);
  const significand = BigInt(size / 2 ** step);
  const isPowerOfTwo = (significand & (significand - 1n)) === 0n;
  const exponent = Number(size.toExponential().split('e')[1]);

  // The number is rest / unit, and the margin is in the same measure. All are whole, at a quarter of a step.
  const quarterStep = (1n << BigInt(Math.max(step - 2, 0))) * powerOfTen(Math.max(-exponent, 0));
  const unit = (1n << BigInt(Math.max(2 - step, 0))) * powerOfTen(Math.max(exponent, 0));
  let rest = significand * 4n * quarterStep;
  let margin = isPowerOfTwo ? quarterStep : 2n * quarterStep;
  const leastDigits = exponent < -3 || exponent >= 8 ? 2 : 1;

  let taken = 0n;
  for (let count = 1; ; count++) {
    taken = taken * 10n + rest / unit;
    rest %= unit;
    const canRoundDown = rest < margin;
    const canRoundUp = rest + margin > unit;
    if (count >= leastDigits && (canRoundDown || canRoundUp)) {
      const isNearerAbove = 2n * rest > unit || (2n * rest === unit && taken % 2n === 1n);
      const digits = String(canRoundUp && (!canRoundDown || isNearerAbove) ? taken + 1n : taken);
      return { digits, exponent: exponent + digits.length - count };
    }
    rest *= 10n;
    margin *= 10n;
  }
}

const DECIMAL_FLOAT = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)[fd]?$/i;
const HEX_FLOAT = /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?p([+-]?\d+)[fd]?$/i;
const INFINITY = /^([+-]?)inf(?:inity)?$/i;

/** What Spark's cast reads, from text that is trimmed already. */
export function parseDouble(text: string): number | undefined {
  const decimal = DECIMAL_FLOAT.exec(text);
  if (decimal) return Number(decimal[1]);
  if (text.toLowerCase() === 'nan' || text === '+NaN' || text === '-NaN') return NaN;
  const infinity = INFINITY.exec(text);
  if (infinity) return Number(`${infinity[1]}Infinity`);
  const hex = HEX_FLOAT.exec(text);
  if (!hex) return undefined;
  const [, sign, whole, fraction = '', exponent] = hex;
  return Number(`${sign}1`) * parseInt(whole + fraction, 16) * 2 ** (Number(exponent) - 4 * fraction.length);
}
