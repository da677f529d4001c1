import type { DataType, IntegralKind } from '../query/types.ts';

export type IntegralType = { readonly kind: IntegralKind };
export type IntervalType = Extract<DataType, { kind: 'dayTimeInterval' | 'yearMonthInterval' }>;

export function isIntegral(type: DataType): type is IntegralType {
  return type.kind === 'tinyint' || type.kind === 'smallint' || type.kind === 'int' || type.kind === 'bigint';
}

export function isFloating(type: DataType): boolean {
  return type.kind === 'float' || type.kind === 'double';
}

export function isNumeric(type: DataType): boolean {
  return isIntegral(type) || isFloating(type) || type.kind === 'decimal';
}

export function isDatetime(type: DataType): boolean {
  return type.kind === 'date' || type.kind === 'timestamp' || type.kind === 'timestamp_ntz';
}

export function isInterval(type: DataType): type is IntervalType {
  return type.kind === 'dayTimeInterval' || type.kind === 'yearMonthInterval';
}

export function isAtomic(type: DataType): boolean {
  return !['array', 'map', 'struct', 'object', 'interval'].includes(type.kind);
}

/** Whether its values can be compared and sorted. Nothing that holds a map can. */
export function isOrderable(type: DataType): boolean {
  if (type.kind === 'array') return isOrderable(type.element);
  if (type.kind === 'struct') return type.fields.every((field) => isOrderable(field.type));
  return isAtomic(type);
}
