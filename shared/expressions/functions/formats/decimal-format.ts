// Java's DecimalFormat, with patterns such as `$#,##0.00;($#)`. Halves round to even.
import { evaluationFailed } from '../../../query/errors.ts';
import type { DataType } from '../../../query/types.ts';
import type { Long } from '../../../query/values.ts';
import { divideHalfEven, magnitude, readDecimal, rescale, type ScaledNumber } from '../../numbers/decimal.ts';
import { isFloating } from '../../type-tests.ts';
import { checkPatternLength, MAX_FORMAT_LENGTH } from '../../limits.ts';
import { exponentOf, fixedDigits, shortestDecimal, withCommas } from './digits.ts';

interface Layout {
  readonly whole: string;
  readonly fraction: string | undefined;
}

const AFFIX = "((?:'[^']*'|[^'#0,.;])*)";
const SUBPATTERN = `${AFFIX}([#,]*[0,]*)(?:\\.(0*#*))?(?:E(0+))?${AFFIX}`;
const PATTERN = new RegExp(`^${SUBPATTERN}(?:;${SUBPATTERN})?$`);

/** Java prints no more digits of a double than this after the point. */
const MAX_PLACES = 340;
/** Enough to tell on which side of a half any double lies. */
const EXACT_DIGITS = 100;

const zerosIn = (digits: string): number => digits.replace(/[^0]/g, '').length;
const unquote = (affix: string): string =>
  affix.replaceAll('¤', '$').replace(/'([^']*)'/g, (_, quoted: string) => quoted || "'");

export function groupedPattern(places: number): string {
  return places === 0 ? '#,##0' : `#,##0.${'0'.repeat(Math.min(places, MAX_PLACES))}`;
}

/** Where a double's digits must be rounded, its exact value decides which way. */
function sizeOf(value: number, places: number): ScaledNumber {
  const shortest = shortestDecimal(value);
  return shortest.scale <= places ? shortest : readDecimal(Math.abs(value).toPrecision(EXACT_DIGITS))!;
}

function plainDigits(size: ScaledNumber, { whole, fraction }: Layout): string {
  const [integer, decimals] = fixedDigits(size, fraction?.length ?? 0, divideHalfEven);
  // In a pattern with a point and no zero, the digit beside the point counts as one.
  const lacksZero = fraction !== undefined && zerosIn(whole + fraction) === 0;
  const leastBefore = lacksZero && whole !== '' ? 1 : zerosIn(whole);
  const leastAfter = lacksZero && whole === '' ? 1 : zerosIn(fraction ?? '');
  const after = decimals.replace(/0+$/, '').padEnd(leastAfter, '0');
  const before = integer.replace(/^0$/, '').padStart(after === '' ? Math.max(leastBefore, 1) : leastBefore, '0');
  const grouped = whole.includes(',') ? withCommas(before, whole.length - whole.lastIndexOf(',') - 1) : before;
  return after === '' && fraction !== '' ? grouped : `${grouped}.${after}`;
}

function scientificDigits(size: ScaledNumber, { whole, fraction = '' }: Layout, exponentDigits: number): string {
  const extra = String(size.unscaled).length - whole.length - fraction.length;
  const rounded =
    extra > 0 ? { unscaled: rescale(size.unscaled, extra, 0, divideHalfEven), scale: size.scale - extra } : size;
  // With a pattern such as ##0.0E0, the exponent is a multiple of the digits before the point.
  const isEngineering = whole.length > 1 && whole.includes('#');
  const first = exponentOf(rounded);
  const usual = isEngineering ? Math.floor(first / whole.length) * whole.length : first + 1 - whole.length;
  const power = size.unscaled === 0n ? 0 : usual;
  const layout = { whole, fraction: fraction + '#'.repeat(whole.length + 1) };
  const digits = plainDigits({ ...rounded, scale: rounded.scale + power }, layout);
  return `${digits}E${power < 0 ? '-' : ''}${String(Math.abs(power)).padStart(exponentDigits, '0')}`;
}

export function decimalFormatter(pattern: string, type: DataType): (value: Long) => string {
  checkPatternLength(pattern, MAX_FORMAT_LENGTH);
  const match = PATTERN.exec(pattern || groupedPattern(0));
  if (!match || match[2]!.endsWith(',')) {
    throw evaluationFailed('INVALID_FORMAT', `'${pattern}' is not a number pattern such as '#,##0.00'.`);
  }
  const [, prefix = '', whole = '', fraction, exponent, suffix = '', minusPrefix, , , , minusSuffix = ''] = match;
  const layout = { whole, fraction };
  const positive = [prefix, suffix].map(unquote);
  const negative = (minusPrefix || minusSuffix ? [minusPrefix ?? '', minusSuffix] : [`-${prefix}`, suffix]).map(
    unquote,
  );
  const symbols = (prefix + suffix).replace(/'[^']*'/g, '');
  const factor = symbols.includes('%') ? 100 : symbols.includes('‰') ? 1000 : 1;
  const print = (size: ScaledNumber): string =>
    exponent ? scientificDigits(size, layout, exponent.length) : plainDigits(size, layout);
  const scale = type.kind === 'decimal' ? type.scale : 0;
  const digitsOf = (value: Long): string => {
    if (!isFloating(type)) return print({ unscaled: magnitude(BigInt(value)) * BigInt(factor), scale });
    const scaled = Number(value) * factor;
    return Number.isFinite(scaled) ? print(sizeOf(scaled, fraction?.length ?? 0)) : '∞';
  };
  return (value) =>
    Number.isNaN(value) ? 'NaN' : (value < 0 || Object.is(value, -0) ? negative : positive).join(digitsOf(value));
}
