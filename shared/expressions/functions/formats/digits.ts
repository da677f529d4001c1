import {
  formatDecimal,
  magnitude,
  readDecimal,
  rescale,
  type Rounding,
  type ScaledNumber,
} from '../../numbers/decimal.ts';
import { formatDouble } from '../../numbers/float-text.ts';

/** The shortest decimal that stands for the size of a finite double. */
export function shortestDecimal(value: number): ScaledNumber {
  return readDecimal(formatDouble(Math.abs(value)))!;
}

/** The digits before and after the point of a number that is not negative. */
export function fixedDigits(
  { unscaled, scale }: ScaledNumber,
  places: number,
  round?: Rounding,
): [whole: string, fraction: string] {
  const kept = Math.min(places, Math.max(scale, 0));
  const [whole = '', fraction = ''] = formatDecimal(rescale(unscaled, scale, kept, round), kept).split('.');
  return [whole, fraction.padEnd(places, '0')];
}

/** The power of ten of the first digit. */
export function exponentOf({ unscaled, scale }: ScaledNumber): number {
  return unscaled === 0n ? 0 : String(unscaled).length - 1 - scale;
}

/** As Java's BigDecimal prints itself: with an exponent if it is below 0.000001. */
export function bigDecimalText(unscaled: bigint, scale: number): string {
  const places = String(magnitude(unscaled)).length - 1;
  return places - scale < -6 ? `${formatDecimal(unscaled, places)}E${places - scale}` : formatDecimal(unscaled, scale);
}

export function withCommas(digits: string, size: number = 3): string {
  const groups: string[] = [];
  for (let end = digits.length; end > 0; end -= size) groups.push(digits.slice(Math.max(end - size, 0), end));
  return groups.reverse().join(',');
}
