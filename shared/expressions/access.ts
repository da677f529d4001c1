/** `value.name` and `value[index]`. */
import { evaluationFailed, invalidQuery } from '../query/errors.ts';
import { literal, type Expr } from '../query/expr.ts';
import { arrayOf, INT, STRING, typeName, type DataType, type MapType, type StructType } from '../query/types.ts';
import type { Long, MapValue, Row, Value } from '../query/values.ts';
import { callOf, strictCall } from './evaluators.ts';
import { equalityFor } from './ordering.ts';
import { INTEGRAL } from './parameters.ts';
import { coerce, requireConstant } from './signature.ts';

/** A field of a struct, that field of each struct in an array, or a key of a map. */
export function getField(expr: Expr, name: string): Expr {
  const { type } = expr;
  if (type.kind === 'map') return getMapValue(expr, type, literal(name, STRING));
  if (type.kind === 'struct') return getFieldAt(expr, fieldIndex(type, name));
  if (type.kind !== 'array' || type.element.kind !== 'struct') {
    throw invalidQuery(`A value of type ${typeName(type)} has no fields, so it has no '${name}'.`);
  }
  const index = fieldIndex(type.element, name);
  const result = arrayOf(type.element.fields[index]!.type);
  return strictCall('get_fields', result, [expr, literal(index, INT)], (items: readonly (Row | null)[]) =>
    items.map((item) => item && item[index]),
  );
}

export function getFieldAt(expr: Expr, index: number): Expr {
  const { type } = (expr.type as StructType).fields[index]!;
  return callOf('get_field', type, [expr, literal(index, INT)], (args) => {
    const struct = args[0]!;
    return (row) => {
      const values = struct(row) as Row | null;
      return values === null ? null : (values[index] as Value);
    };
  });
}

/** An element of an array, counted from 0, a value of a map, or a field named by a constant. */
export function getItem(expr: Expr, key: Expr): Expr {
  const { type } = expr;
  if (type.kind === 'map') return getMapValue(expr, type, key);
  const hasFields = type.kind === 'struct' || (type.kind === 'array' && type.element.kind === 'struct');
  if (hasFields && key.type.kind === 'string') {
    return getField(expr, requireConstant('The name of a field', key) as string);
  }
  if (type.kind === 'array') return getElement(expr, type.element, key);
  throw invalidQuery(`A value of type ${typeName(type)} cannot be indexed by ${typeName(key.type)}.`);
}

function fieldIndex({ fields }: StructType, name: string): number {
  const matches = fields.filter((field) => field.name.toLowerCase() === name.toLowerCase());
  if (matches.length === 1) return fields.indexOf(matches[0]!);
  if (matches.length > 1) throw invalidQuery(`The struct has ${matches.length} fields named '${name}'.`);
  throw invalidQuery(`There is no field '${name}'. The struct has ${fields.map((field) => field.name).join(', ')}.`);
}

function getElement(array: Expr, element: DataType, key: Expr): Expr {
  const args = [array, coerce('The index of an array', key, INTEGRAL)];
  return strictCall('get_element', element, args, (items: readonly Value[], index: Long) => {
    if (index >= 0 && index < items.length) return items[index as number] as Value;
    const message = `Index ${index} is outside an array of ${items.length}. get(array, index) gives null instead.`;
    throw evaluationFailed('INVALID_ARRAY_INDEX', message);
  });
}

function getMapValue(map: Expr, type: MapType, key: Expr): Expr {
  const args = [map, coerce('The key of this map', key, type.key)];
  const equal = equalityFor(type.key);
  return strictCall('get_value', type.value, args, (entries: MapValue, wanted: Value) => {
    for (const entry of entries) if (equal(entry[0], wanted)) return entry[1];
    return null;
  });
}
