// Writes the values of `sortBy` so that the order of the texts, by bytes of UTF-8, is the order of the values. The texts
// are public, so nothing here may change: see docs/results.md.
// Invariant: a value's text has only characters above the separator. So a text sorts before any longer one that starts
// with it, whatever follows it in the key.
import { formatDate } from '../expressions/time/text.ts';
import type { SortColumn } from '../query/pipeline-plan.ts';
import type { DataType } from '../query/types.ts';
import { type Long, MICROS_PER_DAY, type Row, type Value } from '../query/values.ts';
import { isoTimeOf } from './attributes.ts';
import { SEPARATOR, sha256 } from './keys.ts';

type Encoder<Input = Value> = (value: Input) => string;

/** The columns share this much of DynamoDB's 1,024 bytes for a sort key. */
const MAX_SORT_BYTES = 480;
const DIGEST_LENGTH = 16;
/** A cut text ends in a digest and a separator, and the cut may pass its mark by one character. */
const CUT_MARGIN = DIGEST_LENGTH + 5;

const NULL_FIRST = '!null';
const NULL_LAST = '~null';
/** Other texts are ASCII, but a string's may start with any character. */
const LAST_CHARACTER = '\u{10FFFF}';

const LONG_DIGITS = 20;
const DECIMAL_DIGITS = 39;
/** The days of 0000-01-01 and 10000-01-01. Only between them do dates in ISO 8601 sort as text. */
const [FIRST_DAY, END_DAY] = [-719_528, 2_932_897];

/** Returns a function for each column, which gives a value's part of the sort key. */
export function sortEncoders(columns: readonly SortColumn[]): Encoder[] {
  const maxBytes = Math.floor(MAX_SORT_BYTES / columns.length) - CUT_MARGIN;
  return columns.map(({ type, descending, nullsFirst }) => {
    const encode = (descending ? descendingEncoder(type) : ascendingEncoder(type)) as Encoder;
    const isUnicode = !descending && ['string', 'array', 'struct'].includes(type.kind);
    const nullLast = isUnicode ? `${LAST_CHARACTER}null` : NULL_LAST;
    const nullText = nullsFirst ? NULL_FIRST : nullLast;
    return (value) => (value === null ? nullText : cut(encode(value), maxBytes));
  });
}

function ascendingEncoder(type: DataType): Encoder<never> {
  switch (type.kind) {
    case 'string':
      return escaped;
    case 'boolean':
    case 'void':
      return String;
    case 'binary':
      return (bytes: Uint8Array) => Buffer.from(bytes).toString('hex');
    case 'date':
      return (days: number) => (hasPlainYear(days) ? formatDate(days) : farTime(days));
    case 'timestamp':
    case 'timestamp_ntz':
      return (micros: Long) => timeText(micros, type.kind === 'timestamp' ? 'Z' : '');
    case 'array': {
      const element = memberEncoder(type.element);
      return (values: Row) => escaped(values.map(element).join(''));
    }
    case 'struct': {
      const fields = type.fields.map((field) => memberEncoder(field.type));
      return (values: Row) => escaped(fields.map((field, index) => field(values[index] ?? null)).join(''));
    }
    default:
      return numberEncoder(type, 1n);
  }
}

/** A number is negated. Any other text has its bytes inverted, and ends in a letter that is above all of them. */
function descendingEncoder(type: DataType): Encoder<never> {
  if (!['string', 'boolean', 'binary', 'array', 'struct'].includes(type.kind)) return numberEncoder(type, -1n);
  const ascending = ascendingEncoder(type);
  return (value) => `${Buffer.from(Buffer.from(ascending(value)).map((byte) => 255 - byte)).toString('hex')}z`;
}

function memberEncoder(type: DataType): Encoder {
  const encode = ascendingEncoder(type) as Encoder;
  return (value) => (value === null ? NULL_FIRST : encode(value)) + SEPARATOR;
}

function numberEncoder({ kind }: DataType, sign: bigint): Encoder<Long> {
  if (kind === 'float' || kind === 'double') return (value) => digitsOf(sign * rankOfDouble(Number(value)));
  return (value) => digitsOf(sign * BigInt(value), kind === 'decimal' ? DECIMAL_DIGITS : LONG_DIGITS);
}

/** Adds a power of ten that makes every value positive, so that 42 is 10…042 and -1 is 09…999. */
function digitsOf(value: bigint, digits = LONG_DIGITS): string {
  return String(10n ** BigInt(digits - 1) + value).padStart(digits, '0');
}

const bits = new DataView(new ArrayBuffer(8));

/** A double's bits, read as an integer, grow with its magnitude. As in Spark, NaN is above all, and -0 is 0. */
function rankOfDouble(value: number): bigint {
  if (Number.isNaN(value)) return rankOfDouble(Infinity) + 1n;
  bits.setFloat64(0, Math.abs(value));
  return value < 0 ? -bits.getBigInt64(0) : bits.getBigInt64(0);
}

function timeText(micros: Long, zone: string): string {
  const isPlain =
    micros >= BigInt(FIRST_DAY) * BigInt(MICROS_PER_DAY) && micros < BigInt(END_DAY) * BigInt(MICROS_PER_DAY);
  return isPlain ? isoTimeOf(micros).padEnd('0000-01-01T00:00:00.000000'.length, '0') + zone : farTime(micros);
}

function hasPlainYear(days: number): boolean {
  return days >= FIRST_DAY && days < END_DAY;
}

/** The two marks sort below and above every digit. */
function farTime(time: Long): string {
  return (time < 0 ? '-' : '>') + digitsOf(BigInt(time));
}

/** `$` and the characters below it become `$` and their code, which keeps their order and lifts them over `#`. */
function escaped(text: string): string {
  return text
    .toWellFormed()
    .replace(/[^%-\u{10FFFF}]/gu, (low) => `$${low.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`)
    .replaceAll(LAST_CHARACTER, `${LAST_CHARACTER}0`);
}

/** Texts that differ before the cut keep their order, and the digest keeps equal texts together. */
function cut(text: string, maxBytes: number): string {
  if (Buffer.byteLength(text) <= maxBytes) return text;
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(maxBytes));
  const kept = text.slice(0, read) + String.fromCodePoint(text.codePointAt(read)!);
  return kept === text ? text : kept + sha256(text).slice(0, DIGEST_LENGTH);
}
