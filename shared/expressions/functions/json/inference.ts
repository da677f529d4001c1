// The type that Spark infers for a sample of JSON.
import {
  arrayOf,
  BIGINT,
  BOOLEAN,
  decimalOf,
  DOUBLE,
  STRING,
  structOf,
  typeName,
  VOID,
  type DataType,
  type Field,
} from '../../../query/types.ts';
import { commonType } from '../../coercion.ts';
import { rangeTest } from '../../long.ts';
import { MAX_PRECISION } from '../../numbers/decimal-types.ts';
import { compareStrings } from '../../ordering.ts';
import { isNumeric } from '../../type-tests.ts';
import { JsonNumber, JsonObject, type Json } from './document.ts';

function numberType({ text, isInteger }: JsonNumber): DataType {
  if (isInteger && rangeTest('bigint')(BigInt(text))) return BIGINT;
  const digits = text.replace('-', '').length;
  return isInteger && digits <= MAX_PRECISION ? decimalOf(digits, 0) : DOUBLE;
}

const sortedStruct = (fields: readonly Field[]): DataType =>
  structOf(fields.toSorted((a, b) => compareStrings(a.name, b.name)));

function merge(a: DataType, b: DataType): DataType {
  if (a.kind === 'void' || b.kind === 'void') return a.kind === 'void' ? b : a;
  if (a.kind === 'array' && b.kind === 'array') return arrayOf(merge(a.element, b.element));
  if (a.kind === 'struct' && b.kind === 'struct') {
    const types = new Map<string, DataType>();
    for (const { name, type } of [...a.fields, ...b.fields]) types.set(name, merge(types.get(name) ?? VOID, type));
    return sortedStruct(Array.from(types, ([name, type]) => ({ name, type })));
  }
  return (isNumeric(a) && isNumeric(b)) || a.kind === b.kind ? commonType([a, b])! : STRING;
}

export function inferType(json: Json, scalarsAsStrings: boolean): DataType {
  if (json === null || json === '') return VOID;
  if (Array.isArray(json)) return arrayOf(json.map((item) => inferType(item, scalarsAsStrings)).reduce(merge, VOID));
  if (json instanceof JsonObject) {
    return sortedStruct(json.entries.map(([name, value]) => ({ name, type: inferType(value, scalarsAsStrings) })));
  }
  if (typeof json === 'string' || scalarsAsStrings) return STRING;
  return json instanceof JsonNumber ? numberType(json) : BOOLEAN;
}

/** An object with no fields says nothing of its type. */
function isHollow(type: DataType): boolean {
  if (type.kind === 'array') return isHollow(type.element);
  return type.kind === 'struct' && type.fields.every((field) => isHollow(field.type));
}

/** As a schema is written, with STRING where only nulls were seen. */
export function schemaText(type: DataType): string {
  if (type.kind === 'array') return `ARRAY<${schemaText(type.element)}>`;
  if (type.kind !== 'struct') return typeName(type.kind === 'void' ? STRING : type).toUpperCase();
  const quoted = (name: string): string => (/^[a-z_]\w*$/i.test(name) ? name : `\`${name.replaceAll('`', '``')}\``);
  const fields = type.fields.filter((field) => !isHollow(field.type));
  return `STRUCT<${fields.map((field) => `${quoted(field.name)}: ${schemaText(field.type)}`).join(', ')}>`;
}
