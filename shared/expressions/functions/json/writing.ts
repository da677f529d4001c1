import { invalidQuery } from '../../../query/errors.ts';
import type { DataType } from '../../../query/types.ts';
import type { Long, MapValue, Row, Value } from '../../../query/values.ts';
import { textOf } from '../../casts/to-text.ts';
import { mapWithinLimit } from '../../limits.ts';
import { compareStrings } from '../../ordering.ts';
import { isDatetime, isFloating, isInterval } from '../../type-tests.ts';
import type { Options } from '../document-options.ts';
import { timeWriter } from '../document-times.ts';
import { heldText } from '../held-text.ts';
import { bufferOf } from '../text/bytes.ts';
import { quoteJson } from './printing.ts';

/** `margin` is what starts a line at the value's depth, when the output is pretty. */
type Writer = (value: never, margin: string) => string;

type Member = readonly [key: string, text: string];

function objectWriter(options: Options): (members: Member[], margin: string) => string {
  const sorts = options.flag('sortKeys', false);
  return (members, margin) => {
    if (sorts) members.sort(([a], [b]) => compareStrings(a.slice(1, -1), b.slice(1, -1)));
    if (margin === '') return `{${members.map(([key, text]) => `${key}:${text}`).join()}}`;
    return `{${members.map(([key, text]) => `${margin}  ${key} : ${text}`).join()}${members.length > 0 ? margin : ' '}}`;
  };
}

function arrayText(items: readonly string[], margin: string): string {
  return margin === '' ? `[${items.join()}]` : `[${items.map((item) => ` ${item}`).join()} ]`;
}

function presentWriter(type: DataType, options: Options): Writer {
  switch (type.kind) {
    case 'object':
      throw invalidQuery('A value with no schema cannot be written as JSON.');
    case 'string':
      return quoteJson;
    case 'binary':
      return (bytes: Uint8Array) => `"${bufferOf(bytes).toString('base64')}"`;
    case 'array': {
      const write = writerFor(type.element, options);
      return (items: Row, margin) =>
        arrayText(
          mapWithinLimit(items, (item) => write(item, margin)),
          margin,
        );
    }
    case 'map': {
      const objectText = objectWriter(options);
      const keyText = heldText(type.key);
      const write = writerFor(type.value, options);
      return (entries: MapValue, margin) =>
        objectText(
          entries.map(([key, value]) => [quoteJson(keyText(key)), write(value, margin && `${margin}  `)]),
          margin,
        );
    }
    case 'struct': {
      const objectText = objectWriter(options);
      const skipsNulls = options.flag('ignoreNullFields', true);
      const fields = type.fields.map((field, index) => ({
        key: quoteJson(field.name),
        index,
        write: writerFor(field.type, options),
      }));
      return (values: Row, margin) => {
        const written = skipsNulls ? fields.filter(({ index }) => values[index] !== null) : fields;
        return objectText(
          written.map(({ key, index, write }) => [key, write(values[index] as Value, margin && `${margin}  `)]),
          margin,
        );
      };
    }
    default:
      return scalarWriter(type, options);
  }
}

function scalarWriter(type: DataType, options: Options): Writer {
  const text = isDatetime(type) ? timeWriter(type, options) : textOf(type);
  if (isDatetime(type) || isInterval(type)) return (value: Long) => quoteJson(text(value));
  if (isFloating(type)) return (value: number) => (Number.isFinite(value) ? text(value) : `"${value}"`);
  return heldText(type);
}

function writerFor(type: DataType, options: Options): (value: Value, margin: string) => string {
  const write = presentWriter(type, options);
  return (value, margin) => (value === null ? 'null' : write(value as never, margin));
}

export function jsonWriter(type: DataType, options: Options): (value: Value) => string {
  const write = writerFor(type, options);
  const margin = options.flag('pretty', false) ? '\n' : '';
  return (value) => write(value, margin);
}
