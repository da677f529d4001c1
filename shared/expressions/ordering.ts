import { invalidQuery } from '../query/errors.ts';
import type { SortKey } from '../query/expr.ts';
import { typeName, type DataType } from '../query/types.ts';
import type { Value } from '../query/values.ts';

export type Comparator = (a: Value, b: Value) => number;

/** Spark's ascending order, with nulls first. */
export function comparatorFor(type: DataType): Comparator {
  const compare = valueComparatorFor(type);
  return (a, b) => {
    if (a === null) return b === null ? 0 : -1;
    return b === null ? 1 : compare(a, b);
  };
}

/** The order of one key of an ORDER BY. */
export function sortKeyComparator({ expr, descending, nullsFirst }: SortKey): Comparator {
  const compare = valueComparatorFor(expr.type);
  const nullOrder = nullsFirst ? -1 : 1;
  return (a, b) => {
    if (a === null) return b === null ? 0 : nullOrder;
    if (b === null) return -nullOrder;
    return descending ? compare(b, a) : compare(a, b);
  };
}

/** For values that are not null. */
export function valueComparatorFor(type: DataType): Comparator {
  switch (type.kind) {
    case 'float':
    case 'double':
      return compareDoubles as Comparator;
    case 'string':
      return compareStrings as Comparator;
    case 'binary':
      return sequenceComparator(() => compareNatively as Comparator);
    case 'array': {
      const element = comparatorFor(type.element);
      return sequenceComparator(() => element);
    }
    case 'struct': {
      const fields = type.fields.map((field) => comparatorFor(field.type));
      return sequenceComparator((index) => fields[index]!);
    }
    case 'map':
    case 'interval':
    case 'object':
      throw invalidQuery(`Values of type ${typeName(type)} cannot be compared or sorted.`);
    default:
      return compareNatively as Comparator;
  }
}

/** Whether JavaScript's `<` and `===` already agree with Spark on the type. */
export function comparesNatively(type: DataType): boolean {
  return valueComparatorFor(type) === compareNatively;
}

function compareNatively(a: number | bigint | boolean, b: number | bigint | boolean): number {
  if (a < b) return -1;
  return a > b ? 1 : 0;
}

/** NaN equals itself and is above all else. The two zeros are equal. */
export function compareDoubles(a: number, b: number): number {
  if (a < b) return -1;
  if (a > b) return 1;
  return a === b ? 0 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

/** In the order of their UTF-8 bytes, which is that of their code points. */
export function compareStrings(a: string, b: string): number {
  if (a === b) return 0;
  const length = Math.min(a.length, b.length);
  for (let index = 0; index < length; index++) {
    const left = a.charCodeAt(index);
    const right = b.charCodeAt(index);
    if (left !== right) return codePointRank(left) - codePointRank(right);
  }
  return a.length - b.length;
}

/** A surrogate is part of a code point above every other UTF-16 unit. */
function codePointRank(unit: number): number {
  return unit >= 0xd800 && unit <= 0xdfff ? unit + 0x10000 : unit;
}

function sequenceComparator(comparatorAt: (index: number) => Comparator): Comparator {
  return (a, b) => {
    const left = a as ArrayLike<Value>;
    const right = b as ArrayLike<Value>;
    const length = Math.min(left.length, right.length);
    for (let index = 0; index < length; index++) {
      const order = comparatorAt(index)(left[index] as Value, right[index] as Value);
      if (order !== 0) return order;
    }
    return left.length - right.length;
  };
}

/** SQL's `=` for values that are not null. Nulls inside nested values equal each other. */
export function equalityFor(type: DataType): (a: Value, b: Value) => boolean {
  if (type.kind === 'string' || comparesNatively(type)) return (a, b) => a === b;
  const compare = valueComparatorFor(type);
  return (a, b) => compare(a, b) === 0;
}
