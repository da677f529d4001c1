// From JSON to typed values. What does not fit becomes null at the nearest field of a struct.
import { invalidQuery } from '../../../query/errors.ts';
import { STRING, typeName, type DataType, type StructType } from '../../../query/types.ts';
import { MICROS_PER_SECOND, toLong, type Value } from '../../../query/values.ts';
import { casterFor } from '../../cast.ts';
import { rangeTest, wrappedLong } from '../../long.ts';
import { parseDecimal } from '../../numbers/decimal.ts';
import { isDatetime, isFloating, isIntegral, type IntegralType } from '../../type-tests.ts';
import type { Reading } from '../document-misfits.ts';
import type { Options } from '../document-options.ts';
import { timeReader } from '../document-times.ts';
import { bytesOf } from '../text/bytes.ts';
import { JsonNumber, JsonObject, parseJson, type Dialect, type Json } from './document.ts';
import { printJson } from './printing.ts';

/** Gives undefined for what does not fit. */
type Reader = (json: Json) => Value | undefined;

const NON_FINITE = /^(?:NaN|[+-]?Infinity|[+-]INF)$/;
const BASE64 = /^(?:[A-Za-z\d+/]{4})*(?:[A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/;

const integerOf = (json: Json): bigint | undefined =>
  json instanceof JsonNumber && json.isInteger ? BigInt(json.text) : undefined;

function integerReader({ kind }: IntegralType): Reader {
  const inRange = rangeTest(kind);
  return (json) => {
    const value = integerOf(json);
    if (value === undefined) return undefined;
    // Spark's parser takes a byte to be signed or not.
    if (kind === 'tinyint' && value > 127n && value < 256n) return Number(value) - 256;
    return inRange(value) ? toLong(value) : undefined;
  };
}

function floatingReader(type: DataType): Reader {
  return (json) => {
    const number = typeof json === 'string' && NON_FINITE.test(json) ? new JsonNumber(json) : json;
    if (!(number instanceof JsonNumber)) return undefined;
    return type.kind === 'float' ? Math.fround(number.value) : number.value;
  };
}

function datetimeReader(type: DataType, options: Options): Reader {
  const read = timeReader(type, options);
  return (json) => {
    if (typeof json === 'string') return read(json);
    const seconds = type.kind === 'timestamp' ? integerOf(json) : undefined;
    return seconds !== undefined && rangeTest('bigint')(seconds)
      ? wrappedLong(seconds * BigInt(MICROS_PER_SECOND))
      : undefined;
  };
}

function structReader({ fields }: StructType, reading: Reading): Reader {
  const readers = new Map(fields.map(({ name, type }, index) => [name, { index, read: readerFor(type, reading) }]));
  return (json) => {
    if (!(json instanceof JsonObject)) return undefined;
    const values = fields.map((): Value => null);
    for (const [key, member] of json.entries) {
      const field = readers.get(key);
      if (!field) continue;
      const value = field.read(member);
      if (value === undefined) reading.onMisfit();
      else values[field.index] = value;
    }
    return values;
  };
}

function presentReader(type: DataType, reading: Reading): Reader {
  if (isIntegral(type)) return integerReader(type);
  if (isFloating(type)) return floatingReader(type);
  if (isDatetime(type)) return datetimeReader(type, reading.options);
  switch (type.kind) {
    case 'string':
      return (json) => (typeof json === 'string' ? json.toWellFormed() : printJson(json));
    case 'boolean':
      return (json) => (typeof json === 'boolean' ? json : undefined);
    case 'binary':
      return (json) => (typeof json === 'string' && BASE64.test(json) ? bytesOf(json, 'base64') : undefined);
    case 'decimal':
      return (json) => {
        if (json instanceof JsonNumber) return parseDecimal(json.text, type);
        return typeof json === 'string' ? parseDecimal(json.replaceAll(',', ''), type) : undefined;
      };
    case 'struct':
      return structReader(type, reading);
    case 'array': {
      const read = readerFor(type.element, reading);
      return (json) => {
        const items = Array.isArray(json) ? json.map(read) : undefined;
        return items?.includes(undefined) ? undefined : items;
      };
    }
    case 'map': {
      if (type.key.kind !== 'string') throw invalidQuery(`JSON cannot hold ${typeName(type)}: its keys are strings.`);
      const read = readerFor(type.value, reading);
      return (json) => {
        const entries = json instanceof JsonObject ? json.entries.map(([key, value]) => [key, read(value)]) : undefined;
        return entries?.some(([, value]) => value === undefined) ? undefined : entries;
      };
    }
    default: {
      const read = casterFor(STRING, type, 'try');
      return (json) => (typeof json === 'string' ? (read?.(json) ?? undefined) : undefined);
    }
  }
}

function readerFor(type: DataType, reading: Reading): Reader {
  const read = presentReader(type, reading);
  return (json) => (json === null ? null : read(json));
}

export function dialectOf(options: Options): Dialect {
  return {
    singleQuotes: options.flag('allowSingleQuotes', true),
    controlCharacters: options.flag('allowUnquotedControlChars', false),
    nonFiniteNumbers: options.flag('allowNonNumericNumbers', true),
    leadingZeros: options.flag('allowNumericLeadingZeros', false),
    bareKeys: options.flag('allowUnquotedFieldNames', false),
    comments: options.flag('allowComments', false),
  };
}

export function jsonReader(type: DataType, reading: Reading): (text: string) => Value {
  const { options, onMisfit } = reading;
  const read = presentReader(type, reading);
  const dialect = dialectOf(options);
  const takesLoneObject = type.kind === 'array' && type.element.kind === 'struct';
  const nothing = type.kind === 'struct' ? type.fields.map(() => null) : null;
  return (text) => {
    if (/^[ \t\r\n]*$/.test(text)) return null;
    const json = parseJson(text, dialect) ?? null;
    return read(takesLoneObject && json instanceof JsonObject ? [json] : json) ?? onMisfit() ?? nothing;
  };
}
