// The text of one cell of CSV, to and from a value.
import { invalidQuery } from '../../../query/errors.ts';
import { STRING, typeName, type DataType, type StructType } from '../../../query/types.ts';
import type { MapValue, Row, Value } from '../../../query/values.ts';
import { casterFor } from '../../cast.ts';
import { textOf } from '../../casts/to-text.ts';
import { isAtomic, isDatetime, isIntegral } from '../../type-tests.ts';
import type { Options } from '../document-options.ts';
import { timeReader, timeWriter } from '../document-times.ts';
import { heldText } from '../held-text.ts';

/** Gives undefined for text that does not fit. It is stricter than a cast. */
export function cellReader(type: DataType, options: Options): (text: string) => Value | undefined {
  if (isDatetime(type)) return timeReader(type, options);
  const read = isAtomic(type) ? casterFor(STRING, type, 'try') : undefined;
  if (!read) throw invalidQuery(`CSV cannot hold ${typeName(type)}.`);
  if (type.kind === 'decimal') {
    return (text) => (/\s/.test(text) ? undefined : (read(text.replaceAll(',', '')) ?? undefined));
  }
  const form = type.kind === 'boolean' ? /^(?:true|false)$/i : isIntegral(type) ? /^\S+$/ : /^/;
  return (text) => (form.test(text) ? (read(text) ?? undefined) : undefined);
}

/** Inside a nested value, a null leaves out even the space before it. */
const spaced = (text: string | null): string => (text === null ? '' : ` ${text}`);
const listed = ([first, ...rest]: readonly (string | null)[]): string => [first ?? '', ...rest.map(spaced)].join();

function presentWriter(type: DataType, options: Options): (value: never) => string {
  switch (type.kind) {
    case 'decimal':
      return heldText(type);
    case 'binary':
      return (bytes: Uint8Array) =>
        `[${Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0'))
          .join(' ')
          .toUpperCase()}]`;
    case 'array': {
      const write = cellWriter(type.element, options);
      return (items: Row) => `[${listed(items.map(write))}]`;
    }
    case 'map': {
      const [writeKey, writeValue] = [cellWriter(type.key, options), cellWriter(type.value, options)];
      return (entries: MapValue) =>
        `{${listed(entries.map(([key, value]) => `${writeKey(key)} ->${spaced(writeValue(value))}`))}}`;
    }
    case 'struct': {
      const write = cellsWriter(type, options);
      return (values: Row) => `{${listed(write(values))}}`;
    }
    default:
      return isDatetime(type) ? timeWriter(type, options) : textOf(type);
  }
}

function cellWriter(type: DataType, options: Options): (value: Value) => string | null {
  const write = presentWriter(type, options);
  return (value) => (value === null ? (options.text('nullValue') ?? null) : write(value as never));
}

export function cellsWriter({ fields }: StructType, options: Options): (values: Row) => (string | null)[] {
  const writers = fields.map((field) => cellWriter(field.type, options));
  return (values) => writers.map((write, index) => write(values[index] as Value));
}
