// From Parquet's values to JSON text. The library would round decimals to doubles and times to milliseconds, so it is
// given a schema without those annotations, and the raw values are written here by the true schema.
import { isUtf8 } from 'node:buffer';
import type { SchemaElement, SchemaTree } from 'hyparquet';
import { encodeEvent } from '../../decoding/encode-event.ts';
import { FieldNames } from '../../decoding/field-names.ts';
import type { DataType, Field } from '../../query/types.ts';
import { dateText, decimalText, timeOfDayText, timestampText, type TimeUnit } from './value-text.ts';

export type Writer = (value: unknown) => string;

type Struct = Readonly<Record<string, unknown>>;

/** The annotations that the library reads without loss. */
const LEFT_TO_LIBRARY = /^(?:U?INT_\d+|INTEGER|UUID|FLOAT16|VARIANT|GEOMETRY|GEOGRAPHY)$/;
const TEXT = /^(?:UTF8|STRING|ENUM|JSON)$/;

export function withoutAnnotation(element: SchemaElement): SchemaElement {
  if (element.type !== 'INT32' && LEFT_TO_LIBRARY.test(annotationOf(element))) return element;
  return { ...element, converted_type: undefined, logical_type: undefined };
}

/** For each of the columns, writes its value as a member of an object. */
export function memberWriters(columns: readonly SchemaTree[], declared: readonly Field[]): Writer[] {
  const names = new FieldNames(declared);
  return columns.map((column) => {
    const { name, repetition_type: repetition } = column.element;
    const type = declared[names.indexOf(name) ?? -1]?.type;
    const write = repetition === 'REPEATED' ? listOf(writerOf(column, itemTypeOf(type))) : writerOf(column, type);
    const key = `${JSON.stringify(name)}:`;
    return (value) => key + write(value);
  });
}

function writerOf(node: SchemaTree, declared: DataType | undefined): Writer {
  const { element, children } = node;
  const write = children.length > 0 ? groupWriter(node, declared) : leafWriter(element, declared);
  const narrow = element.type === 'INT32' ? to32Bits(element) : (value: unknown): unknown => value;
  return (value) => (value === null || value === undefined ? 'null' : write(narrow(value)));
}

/** Some of these columns are read as 64 bits. */
function to32Bits({ logical_type: logical, converted_type: converted }: SchemaElement): (value: unknown) => number {
  const isUnsigned = logical?.type === 'INTEGER' ? !logical.isSigned : converted?.startsWith('UINT');
  return (value) => {
    const signed = typeof value === 'bigint' ? Number(BigInt.asIntN(32, value)) : (value as number);
    return isUnsigned ? signed >>> 0 : signed;
  };
}

function groupWriter({ element, children }: SchemaTree, declared: DataType | undefined): Writer {
  const annotation = annotationOf(element);
  const repeated = children[0]!;
  const itemsOf = (value: unknown): Struct[] => (value as Record<string, Struct[]>)[repeated.element.name]!;
  if (annotation === 'VARIANT') return plainJson;
  if (annotation === 'LIST') {
    const write = listOf(itemWriter(repeated, element.name, itemTypeOf(declared)));
    return (value) => write(itemsOf(value));
  }
  if (annotation.startsWith('MAP') && repeated.children.length === 2) {
    const types = declared?.kind === 'map' ? [declared.key, declared.value] : [];
    const [key, item] = repeated.children.map((child, index) => childWriter(child, types[index]));
    return (value) =>
      `{${itemsOf(value)
        .map((entry) => `${asKey(key!(entry))}:${item!(entry)}`)
        .join()}}`;
  }
  const members = memberWriters(children, declared?.kind === 'struct' ? declared.fields : []);
  return (value) =>
    `{${children.map((child, index) => members[index]!((value as Struct)[child.element.name])).join()}}`;
}

/** The repeated group usually wraps the item. In the layouts of older writers, it is the item itself. */
function itemWriter(repeated: SchemaTree, listName: string, declared: DataType | undefined): Writer {
  const { element, children } = repeated;
  const isItem =
    children.length !== 1 ||
    children[0]!.element.repetition_type === 'REPEATED' ||
    ['array', `${listName}_tuple`].includes(element.name);
  return isItem ? writerOf(repeated, declared) : childWriter(children[0]!, declared);
}

function childWriter(child: SchemaTree, declared: DataType | undefined): Writer {
  const write = writerOf(child, declared);
  return (parent) => write((parent as Struct)[child.element.name]);
}

function leafWriter(element: SchemaElement, declared: DataType | undefined): Writer {
  const { logical_type: logical, type } = element;
  const annotation = annotationOf(element);
  const unit = (logical && 'unit' in logical ? logical.unit : annotation.split('_')[1]) as TimeUnit;
  if (annotation === 'DECIMAL') {
    const scale = (logical?.type === 'DECIMAL' ? logical.scale : element.scale) ?? 0;
    return (value) => decimalText(value as number | bigint | Uint8Array, scale);
  }
  if (annotation === 'DATE') return (value) => `"${dateText(value as number)}"`;
  if (type === 'INT96') return (value) => `"${timestampText(value as bigint, 'NANOS')}Z"`;
  if (annotation.startsWith('TIMESTAMP')) {
    const zone = logical?.type === 'TIMESTAMP' && !logical.isAdjustedToUTC ? '' : 'Z';
    return (value) => `"${timestampText(value as bigint, unit)}${zone}"`;
  }
  if (annotation.startsWith('TIME')) return (value) => `"${timeOfDayText(BigInt(value as number | bigint), unit)}"`;
  // Some writers do not mark their strings.
  const mayBeText = TEXT.test(annotation) || declared?.kind !== 'binary';
  return (value) => {
    if (!(value instanceof Uint8Array && mayBeText)) return plainJson(value);
    const bytes = Buffer.from(value.buffer, value.byteOffset, value.length);
    return JSON.stringify(bytes.toString(TEXT.test(annotation) || isUtf8(bytes) ? 'utf8' : 'base64'));
  };
}

function annotationOf({ logical_type: logical, converted_type: converted }: SchemaElement): string {
  return logical?.type ?? converted ?? '';
}

function listOf(write: Writer): Writer {
  return (items) => `[${Array.from(items as unknown[], write).join()}]`;
}

function itemTypeOf(type: DataType | undefined): DataType | undefined {
  return type?.kind === 'array' ? type.element : undefined;
}

function asKey(json: string): string {
  return json.startsWith('"') ? json : JSON.stringify(json);
}

function plainJson(value: unknown): string {
  return typeof value === 'string' ? JSON.stringify(value) : encodeEvent(value);
}
