// Java's `String.format`, on values in the form that Spark holds them: a date is its days, a timestamp its microseconds.
import { evaluationFailed, type TidemarkError } from '../../../query/errors.ts';
import { typeName, type DataType } from '../../../query/types.ts';
import type { Long, Value } from '../../../query/values.ts';
import { unsupported } from '../../../sql/mistakes.ts';
import { checkTextLength } from '../../limits.ts';
import { magnitude, type ScaledNumber } from '../../numbers/decimal.ts';
import { isFloating } from '../../type-tests.ts';
import { heldText } from '../held-text.ts';
import { joinText } from '../text/building.ts';
import { exponentOf, fixedDigits, shortestDecimal, withCommas } from './digits.ts';

interface Specifier {
  readonly text: string;
  readonly flags: string;
  readonly width: number;
  readonly precision: number | undefined;
  /** In lower case. */
  readonly conversion: string;
}

type Printer = (value: Value) => string;

const TOKEN = /%(?:(\d+)\$)?([-#+ 0,(<]*)(\d+)?(?:\.(\d+))?(.?)|[^%]+/gs;

/** The conversions, and the flags that each allows. */
const FLAGS = new Map(
  Object.entries({
    s: '-',
    b: '-',
    c: '-',
    d: '-+ 0,(',
    o: '-#0',
    x: '-#0',
    e: '-#+ 0(',
    f: '-#+ 0,(',
    g: '-+ 0,(',
    '%': '-',
    n: '',
  }),
);

const INTEGER_BITS: Partial<Record<DataType['kind'], number>> = {
  tinyint: 8,
  smallint: 16,
  int: 32,
  date: 32,
  yearMonthInterval: 32,
  bigint: 64,
  timestamp: 64,
  timestamp_ntz: 64,
  dayTimeInterval: 64,
};

function invalid({ text }: Specifier, reason: string): TidemarkError {
  return evaluationFailed('INVALID_FORMAT', `The format specifier '${text}' ${reason}.`);
}

function check(specifier: Specifier): void {
  const { text, flags, width, precision, conversion } = specifier;
  const allowed = FLAGS.get(conversion);
  if (allowed === undefined || /[DFON]$/.test(text)) {
    throw invalid(specifier, 'is not known. Write %% for a percent sign');
  }
  const misfits = Array.from(flags).some((flag, index) => !`${allowed}<`.includes(flag) || flags.indexOf(flag) < index);
  const clashes = ['-0', '+ '].some((pair) => flags.includes(pair[0]!) && flags.includes(pair[1]!));
  if (misfits || clashes) throw invalid(specifier, 'has flags that do not go together');
  if (width === 0 && /[-0]/.test(flags)) throw invalid(specifier, 'needs a width');
  if (precision !== undefined && !'sbefg'.includes(conversion)) throw invalid(specifier, 'takes no precision');
  checkTextLength(width + (precision ?? 0));
}

function signed({ flags, width }: Specifier, isNegative: boolean, digits: string, prefix: string = ''): string {
  const closing = isNegative && flags.includes('(') ? ')' : '';
  const opening = (isNegative ? (closing ? '(' : '-') : (/[+ ]/.exec(flags)?.[0] ?? '')) + prefix;
  const isFilled = flags.includes('0') && digits !== 'Infinity';
  return opening + (digits + closing).padStart(isFilled ? width - opening.length : 0, '0');
}

function printInteger(specifier: Specifier, value: bigint, bits: number): string {
  const { conversion, flags } = specifier;
  if (conversion === 'd') {
    const digits = String(magnitude(value));
    return signed(specifier, value < 0n, flags.includes(',') ? withCommas(digits) : digits);
  }
  const [radix, prefix] = conversion === 'x' ? [16, '0x'] : [8, '0'];
  return signed(specifier, false, BigInt.asUintN(bits, value).toString(radix), flags.includes('#') ? prefix : '');
}

function fixed(size: ScaledNumber, places: number, flags: string): string {
  const [whole, fraction] = fixedDigits(size, places);
  return (flags.includes(',') ? withCommas(whole) : whole) + (fraction || flags.includes('#') ? '.' : '') + fraction;
}

function realDigits({ conversion, flags, precision = 6 }: Specifier, size: ScaledNumber): string {
  if (conversion === 'f') return fixed(size, precision, flags);
  const places = conversion === 'e' ? precision : Math.max(precision - 1, 0);
  const shifted = (power: number): ScaledNumber => ({ ...size, scale: size.scale + power });
  const roundsUpToTen = fixedDigits(shifted(exponentOf(size)), places)[0].length > 1;
  const exponent = exponentOf(size) + Number(roundsUpToTen);
  if (conversion === 'g' && exponent >= -4 && exponent <= places) return fixed(size, places - exponent, flags);
  return `${fixed(shifted(exponent), places, flags)}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

function printDouble(specifier: Specifier, value: number): string {
  if (Number.isNaN(value)) return 'NaN';
  const digits = Number.isFinite(value) ? realDigits(specifier, shortestDecimal(value)) : 'Infinity';
  return signed(specifier, value < 0 || Object.is(value, -0), digits);
}

function printCharacter(specifier: Specifier, code: number): string {
  if (code < 0 || code > 0x10ffff) throw invalid(specifier, `cannot print ${code}, which is no character`);
  return String.fromCodePoint(code);
}

/** For values that are not null. Undefined if the conversion does not take the type. */
function valuePrinter(specifier: Specifier, type: DataType): Printer | undefined {
  const { conversion, precision } = specifier;
  const bits = INTEGER_BITS[type.kind];
  if (conversion === 'b') return (value) => String(value !== false).slice(0, precision);
  if (conversion === 's') {
    const text = heldText(type);
    return (value) => text(value).slice(0, precision);
  }
  if (conversion === 'c') return bits && bits < 64 ? (code) => printCharacter(specifier, code as number) : undefined;
  if ('dox'.includes(conversion)) {
    return bits ? (value) => printInteger(specifier, BigInt(value as Long), bits) : undefined;
  }
  return isFloating(type) ? (value) => printDouble(specifier, value as number) : undefined;
}

function argumentPrinter(specifier: Specifier, type: DataType): Printer {
  const print = valuePrinter(specifier, type);
  const nothing = (specifier.conversion === 'b' ? 'false' : 'null').slice(0, specifier.precision);
  const isUpper = /[A-Z]$/.test(specifier.text);
  return (value) => {
    const text = value === null ? nothing : print?.(value);
    if (text === undefined) throw invalid(specifier, `cannot print ${typeName(type)}. Cast it, or use %s`);
    return justified(specifier, isUpper ? text.toUpperCase() : text);
  };
}

function justified({ flags, width }: Specifier, text: string): string {
  return flags.includes('-') ? text.padEnd(width) : text.padStart(width);
}

/** Refuses Java's conversions for times, hash codes and hexadecimal fractions. */
export function refuseUnsupported(format: string): void {
  for (const [text, , , , , letter = ''] of format.matchAll(TOKEN)) {
    if (/[tha]/i.test(letter)) throw unsupported(`The format specifier '${text}'`);
  }
}

export function printfFormatter(format: string, types: readonly DataType[]): (values: readonly Value[]) => string {
  let next = 0;
  let previous = -1;
  const pieces = Array.from(format.matchAll(TOKEN), ([text, position, flags = '', width = 0, precision, letter]) => {
    if (letter === undefined) return () => text;
    const conversion = letter.toLowerCase();
    const specifier = {
      text,
      flags,
      width: Number(width),
      precision: precision ? Number(precision) : undefined,
      conversion,
    };
    check(specifier);
    if (conversion === '%' || conversion === 'n') return () => justified(specifier, conversion === 'n' ? '\n' : '%');
    if (!flags.includes('<')) previous = position === undefined ? next++ : Number(position) - 1;
    const index = previous;
    if (!types[index]) throw invalid(specifier, 'has no argument');
    const print = argumentPrinter(specifier, types[index]);
    return (values: readonly Value[]) => print(values[index] as Value);
  });
  return (values) =>
    joinText(
      pieces.map((piece) => piece(values)),
      '',
    ).replace(/\p{Surrogate}/gu, '?');
}
