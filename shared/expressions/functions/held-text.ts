import type { DataType } from '../../query/types.ts';
import type { Row, Value } from '../../query/values.ts';
import { textOf } from '../casts/to-text.ts';
import { isDatetime, isInterval } from '../type-tests.ts';
import { bigDecimalText } from './formats/digits.ts';

/** Writes a value as Spark holds it, where it uses no cast: a date is its days, and a struct is in square brackets. */
export function heldText(type: DataType): (value: Value) => string {
  if (isDatetime(type) || isInterval(type)) return String;
  if (type.kind === 'decimal') {
    return (value) => (value === null ? 'null' : bigDecimalText(value as bigint, type.scale));
  }
  if (type.kind !== 'array' && type.kind !== 'struct') return textOf(type);
  const writers = type.kind === 'array' ? [heldText(type.element)] : type.fields.map((field) => heldText(field.type));
  return (value) =>
    value === null ? 'null' : `[${(value as Row).map((item, index) => writers[index % writers.length]!(item)).join()}]`;
}
