import { TidemarkError } from '../query/errors.ts';
import { identityOf } from '../query/identity.ts';
import { typeName, type DataType, type IntegralKind, type MapType, type StructType } from '../query/types.ts';
import { MICROS_PER_DAY, millisToMicros, toLong, type Long, type Value } from '../query/values.ts';
import { parseCalendarInterval } from './calendar-interval.ts';
import { parseIsoInterval } from './intervals.ts';
import { floorDivideLong, rangeTest } from './long.ts';
import { parseDecimal } from './numbers/decimal.ts';
import { parseTimestamp, parseTimestampNtz } from './time/text.ts';

/** Gives undefined for what does not fit. */
type Reader = (value: unknown) => Value | undefined;

/** Takes what `toUser` gives, and its obvious spellings. What does not fit is refused, with its `path`. */
export function fromUser(type: DataType, path: string = ''): (value: unknown) => Value {
  const read = readerFor(type, path);
  return (value) => {
    if (value === null || value === undefined) return null;
    const result = read(value);
    if (result !== undefined) return result;
    const subject = path ? `'${path}'` : 'The value';
    throw new TidemarkError('EVALUATION_FAILED', `${subject} must be ${typeName(type)}, but is ${describe(value)}.`);
  };
}

function describe(value: unknown): string {
  if (typeof value === 'string') return `the string ${JSON.stringify(value.slice(0, 50))}`;
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') {
    return `the ${typeof value} ${value}`;
  }
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'an invalid Date' : 'a Date';
  if (value instanceof Promise) return 'a promise (the function must not be async)';
  if (value instanceof Map) return 'a Map';
  if (Array.isArray(value)) return 'an array';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

function readerFor(type: DataType, path: string): Reader {
  switch (type.kind) {
    case 'string':
    case 'boolean':
      return (value) => (typeof value === type.kind ? (value as Value) : undefined);
    case 'tinyint':
    case 'smallint':
    case 'int':
    case 'bigint':
      return integerReader(type.kind);
    case 'double':
      return (value) => (isNumber(value) ? Number(value) : undefined);
    case 'float':
      return (value) => (isNumber(value) ? Math.fround(Number(value)) : undefined);
    case 'decimal':
      return (value) => (isNumber(value) || typeof value === 'string' ? parseDecimal(String(value), type) : undefined);
    case 'timestamp':
      return (value) => readTime(value, parseTimestamp);
    case 'timestamp_ntz':
      return (value) => readTime(value, parseTimestampNtz);
    case 'date':
      return (value) => {
        const micros = readTime(value, parseTimestampNtz);
        return micros === undefined ? undefined : floorDivideLong(micros, MICROS_PER_DAY);
      };
    case 'dayTimeInterval':
    case 'yearMonthInterval':
      return (value) => (typeof value === 'string' ? parseIsoInterval(value, type.kind) : undefined);
    case 'binary':
      return (value) => (value instanceof Uint8Array ? new Uint8Array(value) : undefined);
    case 'array': {
      const element = fromUser(type.element, `${path}[]`);
      return (value) => (Array.isArray(value) || value instanceof Set ? Array.from(value, element) : undefined);
    }
    case 'map':
      return mapReader(type, path);
    case 'struct':
      return structReader(type, path);
    case 'object':
      return (value) => value as Value;
    case 'interval':
      return (value) => (typeof value === 'string' ? parseCalendarInterval(value) : undefined);
    case 'void':
      return () => undefined;
  }
}

function isNumber(value: unknown): value is number | bigint {
  return typeof value === 'number' || typeof value === 'bigint';
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

/** A number beyond 2^53 is refused, because it may have lost digits already. */
function integerReader(kind: IntegralKind): Reader {
  const inRange = rangeTest(kind);
  return (value) => {
    if (typeof value === 'bigint') return inRange(value) ? toLong(value) : undefined;
    return typeof value === 'number' && Number.isSafeInteger(value) && inRange(value) ? value + 0 : undefined;
  };
}

function readTime(value: unknown, parse: (text: string) => Long | undefined): Long | undefined {
  if (typeof value === 'string') return parse(value);
  return value instanceof Date && !Number.isNaN(value.getTime()) ? millisToMicros(value.getTime()) : undefined;
}

function mapReader(type: MapType, path: string): Reader {
  const readKey = fromUser(type.key, `${path}[key]`);
  const readValue = fromUser(type.value, `${path}[]`);
  return (value) => {
    if (!(value instanceof Map) && !isRecord(value)) return undefined;
    const given: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
    const entries = given.map(([key, item]) => [readKey(key), readValue(item)] as const);
    const keys = new Set(entries.map(([key]) => identityOf(key)));
    if (keys.size === entries.length && !keys.has(null)) return entries;
    throw new TidemarkError('EVALUATION_FAILED', `The map ${path && `'${path}' `}has a null or repeated key.`);
  };
}

/** A missing property is null, and one that the type does not name is left out. */
function structReader({ fields }: StructType, path: string): Reader {
  const readers = fields.map(({ name, type }) => {
    const read = fromUser(type, path ? `${path}.${name}` : name);
    const isInherited = name in Object.prototype;
    return (record: Record<string, unknown>) =>
      isInherited && !Object.hasOwn(record, name) ? null : read(record[name]);
  });
  return (value) => (isRecord(value) ? readers.map((read) => read(value)) : undefined);
}
