import { parseCalendarInterval } from '../expressions/calendar-interval.ts';
import { parseDayTimeInterval, parseYearMonthInterval } from '../expressions/time/interval-text.ts';
import { identityOf, type Identity } from '../query/identity.ts';
import { typeName, type ArrayType, type DataType, type Field, type MapType } from '../query/types.ts';
import type { Value } from '../query/values.ts';
import { jsonInBase64 } from './base64.ts';
import { FieldNames, type FieldValues } from './field-names.ts';
import { JsonArray, JsonObject, jsonText, tryParseJson, type Json } from './json.ts';
import { Misfit } from './misfit.ts';
import { decimalConverter, floatConverter, integerConverter, scalarText } from './numbers.ts';
import { dateConverter, formatOf, localTimestampConverter, timestampConverter, type TimeFormat } from './times.ts';

/** Gives the engine's form of a JSON value, or throws a `Misfit`. */
export type Converter = (value: Json) => Value;

/** The words that Spark's cast takes. */
const BOOLEANS = new Map([
  ...['true', 't', 'yes', 'y', '1'].map((word) => [word, true] as const),
  ...['false', 'f', 'no', 'n', '0'].map((word) => [word, false] as const),
]);
const BASE64 = /^[\w+/-]*={0,2}$/;

export function converterFor(type: DataType, format: TimeFormat): Converter {
  const convert = presentValueConverter(type, format);
  return (value) => (value === null ? null : convert(value));
}

/** Takes and gives a value for each of the fields, in their order. */
export function fieldsConverter(fields: readonly Field[], format: TimeFormat): (values: FieldValues) => Value[] {
  const columns = fields.map((field) => ({
    name: field.name,
    convert: converterFor(field.type, formatOf(field, format)),
  }));
  return (values) => columns.map(({ name, convert }, index) => convertWithin(name, convert, values[index] ?? null));
}

export function convertWithin(step: string | number, convert: Converter, value: Json): Value {
  try {
    return convert(value);
  } catch (error) {
    throw Misfit.within(step, error);
  }
}

function presentValueConverter(type: DataType, format: TimeFormat): Converter {
  switch (type.kind) {
    case 'string':
      // As in Spark, any other value is kept as its JSON text.
      return (value) => (typeof value === 'string' ? value : jsonText(value));
    case 'tinyint':
    case 'smallint':
    case 'int':
    case 'bigint':
      return integerConverter(type.kind);
    case 'float':
    case 'double':
      return floatConverter(type.kind);
    case 'decimal':
      return decimalConverter(type);
    case 'boolean':
      return toBoolean;
    case 'binary':
      return toBinary;
    case 'timestamp':
      return timestampConverter(format);
    case 'timestamp_ntz':
      return localTimestampConverter(format);
    case 'date':
      return dateConverter(format);
    case 'array':
      return arrayConverter(type, format);
    case 'map':
      return mapConverter(type, format);
    case 'struct': {
      const names = new FieldNames(type.fields);
      const convert = fieldsConverter(type.fields, format);
      return (value) => convert(names.arrange(containerOf(value, JsonObject, 'an object')));
    }
    case 'dayTimeInterval':
      return textConverter(type, (text) => parseDayTimeInterval(text, type));
    case 'yearMonthInterval':
      return textConverter(type, (text) => parseYearMonthInterval(text, type));
    case 'interval':
      return textConverter(type, parseCalendarInterval);
    default:
      return textConverter(type, () => undefined);
  }
}

function toBoolean(value: Json): boolean {
  const truth = typeof value === 'boolean' ? value : BOOLEANS.get(scalarText(value).toLowerCase());
  if (truth === undefined) throw new Misfit(value, 'is not a boolean');
  return truth;
}

function toBinary(value: Json): Uint8Array {
  if (typeof value !== 'string' || !BASE64.test(value) || value.replaceAll('=', '').length % 4 === 1) {
    throw new Misfit(value, 'is not binary data in base64');
  }
  return new Uint8Array(Buffer.from(value, 'base64'));
}

function textConverter(type: DataType, parse: (text: string) => Value | undefined): Converter {
  return (value) => {
    const parsed = parse(scalarText(value));
    if (parsed === undefined) throw new Misfit(value, `is not of type ${typeName(type)}`);
    return parsed;
  };
}

function arrayConverter(type: ArrayType, format: TimeFormat): Converter {
  const convert = converterFor(type.element, format);
  return (value) =>
    containerOf(value, JsonArray, 'an array').items.map((item, index) => convertWithin(index, convert, item));
}

function mapConverter(type: MapType, format: TimeFormat): Converter {
  const convertKey = converterFor(type.key, format);
  const convertValue = converterFor(type.value, format);
  return (value) => {
    const { keys, values } = containerOf(value, JsonObject, 'an object');
    const entries = new Map<Identity, [Value, Value]>();
    for (const [index, name] of keys.entries()) {
      const key = convertWithin(name, convertKey, name);
      entries.set(identityOf(key), [key, convertWithin(name, convertValue, values[index] ?? null)]);
    }
    return [...entries.values()];
  };
}

/** It may also come as JSON inside a string, as in a CSV cell, or in base64, as in a Kinesis record. */
function containerOf<Container>(value: Json, kind: new () => Container, description: string): Container {
  const container = typeof value === 'string' ? tryParseJson(jsonInBase64(value) ?? value) : value;
  if (container instanceof kind) return container;
  throw new Misfit(value, `is not ${description}`);
}
