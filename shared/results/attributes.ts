// Encodes values as DynamoDB attributes. DynamoDB's limits are applied afterwards, by `storable`.
import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import { formatDate, formatTimestamp } from '../expressions/time/text.ts';
import { toUser } from '../expressions/user-values.ts';
import type { DataType, Field } from '../query/types.ts';
import type { Long, MapValue, Row, Value } from '../query/values.ts';
import { textOf } from './json.ts';
import { hasObjectRows, type ResultLayout } from './layout.ts';
import { withDistinctNames } from './names.ts';

export type Item = Record<string, AttributeValue>;
type Encoder<Input> = (value: Input) => AttributeValue;

const NULL: AttributeValue = { NULL: true };

/** Encodes a row as a map by column name, unless user code returned a row that is not an object. */
export function rowEncoder(layout: ResultLayout): Encoder<Row> {
  return hasObjectRows(layout) ? (row) => encodeUntyped(row[0]) : structEncoder(layout.columns);
}

export function valueEncoder(type: DataType): Encoder<Value> {
  const encode = presentEncoder(type) as Encoder<Value>;
  return (value) => (value === null ? NULL : encode(value));
}

function presentEncoder(type: DataType): Encoder<never> {
  switch (type.kind) {
    case 'float':
      return (value: number) => encodeUntyped(shortestFloat(value));
    case 'decimal':
      return (value: bigint) => ({ N: toUser(type)(value) as string });
    case 'date':
      return (days: number) => ({ S: formatDate(days) });
    case 'timestamp':
      return (micros: Long) => ({ S: `${isoTimeOf(micros)}Z` });
    case 'timestamp_ntz':
      return (micros: Long) => ({ S: isoTimeOf(micros) });
    case 'interval':
    case 'dayTimeInterval':
    case 'yearMonthInterval':
      return (value: Value) => ({ S: toUser(type)(value) as string });
    case 'array': {
      const element = valueEncoder(type.element);
      return (values: Row) => ({ L: values.map(element) });
    }
    case 'map':
      return mapEncoder(valueEncoder(type.key), valueEncoder(type.value));
    case 'struct':
      return structEncoder(type.fields);
    default:
      return encodeUntyped;
  }
}

function mapEncoder(encodeKey: Encoder<Value>, encodeValue: Encoder<Value>): Encoder<MapValue> {
  return (entries) => ({
    M: Object.fromEntries(entries.map(([key, value]) => [textOf(encodeKey(key)), encodeValue(value)])),
  });
}

function structEncoder(fields: readonly Field[]): Encoder<Row> {
  const members = withDistinctNames(fields).map(({ name, type }) => ({ name, encode: valueEncoder(type) }));
  return (row) => ({
    M: Object.fromEntries(members.map(({ name, encode }, index) => [name, encode(row[index] ?? null)])),
  });
}

function encodeUntyped(value: unknown): AttributeValue {
  if (typeof value === 'string') return { S: value };
  if (typeof value === 'number') return Number.isFinite(value) ? { N: String(value) } : { S: String(value) };
  if (typeof value === 'bigint') return { N: String(value) };
  if (typeof value === 'boolean') return { BOOL: value };
  if (typeof value !== 'object' || value === null) return NULL;
  if (value instanceof Date) return encodeUntyped(value.toJSON());
  if (value instanceof Uint8Array) return { B: value };
  if (Array.isArray(value) || value instanceof Set) return { L: Array.from(value, encodeUntyped) };
  if (value instanceof Map) return mapEncoder(encodeUntyped, encodeUntyped)([...value]);
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  return { M: Object.fromEntries(members.map(([name, member]) => [name, encodeUntyped(member)])) };
}

/** Formats a time with three decimal places, or with six if it has microseconds. */
export function isoTimeOf(micros: Long): string {
  const [seconds = '', fraction = ''] = formatTimestamp(micros).split('.');
  return `${seconds.replace(' ', 'T')}.${fraction.padEnd(fraction.length > 3 ? 6 : 3, '0')}`;
}

/** Finds the shortest decimal for a 32-bit float, so that 0.1 is not written as 0.10000000149011612. */
function shortestFloat(value: number): number {
  for (let digits = 1; digits <= 9; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value) return rounded;
  }
  return value;
}
