/**
 * Values as user code and sinks see them. A bigint is a JavaScript bigint, a decimal a string, a timestamp or date a
 * `Date`, a map a `Map`, a struct an object, and an interval ISO 8601 text.
 */
import { structOf, type DataType, type Field } from '../query/types.ts';
import { microsToMillis, type Long, type MapValue, type Row, type Value } from '../query/values.ts';
import { formatCalendarInterval } from './calendar-interval.ts';
import { fromUser } from './from-user.ts';
import { formatIsoInterval } from './intervals.ts';
import { formatDecimal } from './numbers/decimal.ts';

export { fromUser } from './from-user.ts';

const MILLIS_PER_DAY = 86_400_000;

export function toUser(type: DataType): (value: Value) => unknown {
  const convert = converterFor(type);
  return convert ? (value) => (value === null ? null : convert(value as never)) : (value) => value;
}

/** A first field of type `object` stands for the whole row. */
export function rowToUser(fields: readonly Field[]): (row: Row) => unknown {
  return fields[0]?.type.kind === 'object' ? (row) => row[0] : objectBuilder(fields);
}

export function rowFromUser(fields: readonly Field[]): (value: unknown) => Value[] {
  if (fields[0]?.type.kind === 'object') return (value) => [(value ?? null) as Value];
  const convert = fromUser(structOf(fields));
  return (value) => (convert(value) as Value[] | null) ?? fields.map(() => null);
}

function converterFor(type: DataType): ((value: never) => unknown) | undefined {
  switch (type.kind) {
    case 'bigint':
      return BigInt;
    case 'decimal':
      return (unscaled: bigint) => formatDecimal(unscaled, type.scale);
    case 'timestamp':
    case 'timestamp_ntz':
      return (micros: Long) => new Date(microsToMillis(micros));
    case 'date':
      return (days: number) => new Date(days * MILLIS_PER_DAY);
    case 'dayTimeInterval':
    case 'yearMonthInterval':
      return (value: Long) => formatIsoInterval(value, type.kind);
    case 'interval':
      return formatCalendarInterval;
    case 'binary':
      // A copy, because the engine's values never change.
      return (bytes: Uint8Array) => new Uint8Array(bytes);
    case 'array': {
      const element = toUser(type.element);
      return (items: readonly Value[]) => items.map(element);
    }
    case 'map': {
      const userKey = toUser(type.key);
      const userValue = toUser(type.value);
      return (entries: MapValue) => new Map(entries.map(([key, value]) => [userKey(key), userValue(value)]));
    }
    case 'struct':
      return objectBuilder(type.fields);
    default:
      return undefined;
  }
}

function objectBuilder(fields: readonly Field[]): (row: Row) => Record<string, unknown> {
  const names = fields.map((field) => field.name);
  const converters = fields.map((field) => toUser(field.type));
  // Copying a template gives every row one shape, and makes `__proto__` an ordinary property.
  const template: Record<string, unknown> = Object.fromEntries(names.map((name) => [name, null]));
  return (row) => {
    const object = { ...template };
    for (let index = 0; index < names.length; index++) object[names[index]!] = converters[index]!(row[index] as Value);
    return object;
  };
}
