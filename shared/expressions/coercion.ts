/** Spark's ANSI rules for which types meet in which, and which are cast without being asked. */
import { arrayOf, BIGINT, DOUBLE, mapOf, sameType, structOf, VOID } from '../query/types.ts';
import type { DataType, Field, StructType } from '../query/types.ts';
import { INTERVAL_UNITS } from './intervals.ts';
import { asDecimalType, widerDecimalType } from './numbers/decimal-types.ts';
import { isAtomic, isDatetime, isFloating, isIntegral, isInterval, isNumeric } from './type-tests.ts';

const INTEGRALS = ['tinyint', 'smallint', 'int', 'bigint'];
const DATETIMES = ['date', 'timestamp_ntz', 'timestamp'];

/** The narrowest type that all can be cast to implicitly, as in CASE, UNION and comparisons. */
export function commonType(types: readonly DataType[]): DataType | undefined {
  return types.reduce<DataType | undefined>((common, type) => common && widerType(common, type), VOID);
}

function widerType(a: DataType, b: DataType): DataType | undefined {
  if (b.kind === 'void' || sameType(a, b)) return a;
  if (a.kind === 'void') return b;
  if (a.kind === 'string') return promoteString(b);
  if (b.kind === 'string') return promoteString(a);
  if (isNumeric(a) && isNumeric(b)) return widerNumeric(a, b);
  if (isDatetime(a) && isDatetime(b)) return later(DATETIMES, a.kind, b.kind) ? a : b;
  if (isInterval(a) && isInterval(b) && a.kind === b.kind) {
    const from = later(INTERVAL_UNITS, a.from, b.from) ? b.from : a.from;
    const to = later(INTERVAL_UNITS, a.to, b.to) ? a.to : b.to;
    return { kind: a.kind, from, to } as DataType;
  }
  return widerNested(a, b);
}

function later(order: readonly string[], a: string, b: string): boolean {
  return order.indexOf(a) > order.indexOf(b);
}

function promoteString(other: DataType): DataType | undefined {
  if (isIntegral(other)) return BIGINT;
  if (isNumeric(other)) return DOUBLE;
  return isAtomic(other) && !isInterval(other) ? other : undefined;
}

function widerNumeric(a: DataType, b: DataType): DataType {
  if (isFloating(a) || isFloating(b)) return DOUBLE;
  if (isIntegral(a) && isIntegral(b)) return later(INTEGRALS, a.kind, b.kind) ? a : b;
  return widerDecimalType(asDecimalType(a), asDecimalType(b));
}

function widerNested(a: DataType, b: DataType): DataType | undefined {
  if (a.kind === 'array' && b.kind === 'array') {
    const element = widerType(a.element, b.element);
    return element && arrayOf(element);
  }
  if (a.kind === 'map' && b.kind === 'map') {
    const key = widerType(a.key, b.key);
    if (key && (losesText(a.key, key) || losesText(b.key, key))) return undefined;
    const value = widerType(a.value, b.value);
    return key && value && mapOf(key, value);
  }
  return a.kind === 'struct' && b.kind === 'struct' ? widerStruct(a, b) : undefined;
}

function widerStruct(a: StructType, b: StructType): StructType | undefined {
  if (a.fields.length !== b.fields.length) return undefined;
  const fields: Field[] = [];
  for (const [index, field] of a.fields.entries()) {
    const other = b.fields[index]!;
    const type = field.name.toLowerCase() === other.name.toLowerCase() && widerType(field.type, other.type);
    if (!type) return undefined;
    fields.push({ name: field.name, type });
  }
  return structOf(fields);
}

/** Whether casting to a common type turns a string, at any depth, into something else. */
export function losesText(from: DataType, common: DataType): boolean {
  if (from.kind === 'array' && common.kind === 'array') return losesText(from.element, common.element);
  if (from.kind === 'struct' && common.kind === 'struct') {
    return from.fields.some((field, index) => losesText(field.type, common.fields[index]!.type));
  }
  return from.kind === 'string' && common.kind !== 'string';
}

/** Whether an argument of one type may be given for a parameter of the other. */
export function castsImplicitly(from: DataType, to: DataType): boolean {
  return from.kind === 'string' ? isAtomic(to) : isAssignable(from, to);
}

function isAssignable(from: DataType, to: DataType): boolean {
  if (from.kind === 'void') return true;
  if (from.kind === 'array' && to.kind === 'array') return isAssignable(from.element, to.element);
  if (from.kind === 'map' && to.kind === 'map') {
    return isAssignable(from.key, to.key) && isAssignable(from.value, to.value);
  }
  if (from.kind === 'struct' && to.kind === 'struct') {
    const assignable = (field: Field, index: number): boolean => isAssignable(field.type, to.fields[index]!.type);
    return from.fields.length === to.fields.length && from.fields.every(assignable);
  }
  if (to.kind === 'string') return isAtomic(from);
  return from.kind === to.kind || (isNumeric(from) && isNumeric(to)) || (isDatetime(from) && isDatetime(to));
}
