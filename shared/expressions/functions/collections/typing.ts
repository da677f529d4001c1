// How the types of collections and of the values that meet them are matched.
import { invalidQuery } from '../../../query/errors.ts';
import type { Expr } from '../../../query/expr.ts';
import {
  arrayOf,
  FLOAT,
  sameType,
  typeName,
  type ArrayType,
  type DataType,
  type MapType,
} from '../../../query/types.ts';
import { cast } from '../../cast.ts';
import { commonType } from '../../coercion.ts';
import type { Call } from '../../define.ts';
import { ANY_ARRAY, acceptedType, typeClass } from '../../parameters.ts';
import { applySignature, coerceArguments, type Signature } from '../../signature.ts';
import { isIntegral, isOrderable } from '../../type-tests.ts';

export const ORDERABLE_ARRAY = typeClass('an array of values that can be compared', (type) =>
  isOrderable(type) ? acceptedType(ANY_ARRAY, type) : undefined,
);

export const TYPED_ORDERABLE_ARRAY = typeClass(ORDERABLE_ARRAY.description, (type) =>
  type.kind === 'array' ? ORDERABLE_ARRAY.accept(type) : undefined,
);

export const elementOf = (type: DataType | undefined): DataType => (type as ArrayType).element;
export const entryOf = (type: DataType | undefined): [key: DataType, value: DataType] => [
  (type as MapType).key,
  (type as MapType).value,
];

export const asFirst = ([type]: readonly DataType[]): DataType => type!;
export const asFirstElement = ([type]: readonly DataType[]): DataType => elementOf(type);

/** Gives the type in which two others meet, or refuses them. */
export type Meeting = (name: string, a: DataType, b: DataType) => DataType;

function cannotMix(name: string, a: DataType, b: DataType): Error {
  return invalidQuery(`${name} cannot mix ${typeName(a)} and ${typeName(b)}. Cast them to one type.`);
}

/** Unlike a comparison, a collection does not read a string as another type, and keeps a float beside an integer. */
export const widerType: Meeting = (name, a, b) => {
  if (a.kind === 'array' && b.kind === 'array') return arrayOf(widerType(name, a.element, b.element));
  const pair = [a, b];
  if (pair.some(isIntegral) && pair.some(({ kind }) => kind === 'float')) return FLOAT;
  const type = commonType(pair);
  if (!type || (type.kind !== 'string' && pair.some(({ kind }) => kind === 'string'))) throw cannotMix(name, a, b);
  return type;
};

/** Stricter still: a decimal meets only an integer that it can hold. */
export const tightestType: Meeting = (name, a, b) => {
  const type = widerType(name, a, b);
  if ([a, b].some((one) => one.kind === 'decimal' && !sameType(one, type))) throw cannotMix(name, a, b);
  return type;
};

/** For a function of an array whose last argument is cast, with the elements, to the type in which they meet. */
export function withElement(signature: Signature, meet: Meeting = tightestType): (call: Call) => Expr {
  return ({ name, args }) => {
    const [array, ...rest] = coerceArguments(name, args, signature) as [Expr, ...Expr[]];
    const item = rest.pop()!;
    const type = meet(name, elementOf(array.type), item.type);
    return applySignature(name, [cast(array, arrayOf(type)), ...rest, cast(item, type)], signature);
  };
}
