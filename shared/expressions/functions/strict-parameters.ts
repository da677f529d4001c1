// Some of Spark's functions cast no argument, or cannot take a bare NULL. These parameters refuse what they do.
import { INT, sameType, STRING, TIMESTAMP, TIMESTAMP_NTZ, typeName, type DataType } from '../../query/types.ts';
import { NUMERIC, oneOf, typeClass, type TypeClass } from '../parameters.ts';

/** Takes the type, or a bare NULL. */
export function exactly(wanted: DataType): TypeClass {
  return typeClass(typeName(wanted), (type) => (type.kind === 'void' || sameType(type, wanted) ? wanted : undefined));
}

export const STRICT_STRING = exactly(STRING);
export const STRICT_TIMESTAMP = oneOf(exactly(TIMESTAMP), exactly(TIMESTAMP_NTZ));
export const STRICT_INT = typeClass('an int', ({ kind }) =>
  ['tinyint', 'smallint', 'int', 'void'].includes(kind) ? INT : undefined,
);
export const STRICT_NUMBER = typeClass('a number', (type) =>
  type.kind === 'string' ? undefined : NUMERIC.accept(type),
);

export const TYPED = typeClass('a value with a type', (type) => (type.kind === 'void' ? undefined : type));
export const TYPED_INT = typeClass('an int', (type) => (type.kind === 'void' ? undefined : STRICT_INT.accept(type)));
export const TYPED_ARRAY = typeClass('an array', (type) => (type.kind === 'array' ? type : undefined));
export const TYPED_MAP = typeClass('a map', (type) => (type.kind === 'map' ? type : undefined));
