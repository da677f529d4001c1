// How the types of collections and of the values that meet them are matched.
import { invalidQuery } from '../../../query/errors.ts';
import { arrayOf, sameType, typeName, type ArrayType, type DataType, type MapType } from '../../../query/types.ts';
import { cast } from '../../cast.ts';
import { commonType } from '../../coercion.ts';
import type { Call } from '../../define.ts';
import type { Expr } from '../../../query/expr.ts';
import { ANY_ARRAY, acceptedType, typeClass } from '../../parameters.ts';
import { applySignature, coerceArguments, type Signature } from '../../signature.ts';
import { isOrderable } from '../../type-tests.ts';

export const ORDERABLE_ARRAY = typeClass('an array of values that can be compared', (type) =>
  isOrderable(type) ? acceptedType(ANY_ARRAY, type) : undefined,
);

export const elementOf = (type: DataType | undefined): DataType => (type as ArrayType).element;
export const entryOf = (type: DataType | undefined): [key: DataType, value: DataType] => [
  (type as MapType).key,
  (type as MapType).value,
];

export const asFirst = ([type]: readonly DataType[]): DataType => type!;
export const asFirstElement = ([type]: readonly DataType[]): DataType => elementOf(type);

/** Unlike a comparison, a collection does not read a string as another type. */
export function sharedType(name: string, a: DataType, b: DataType): DataType {
  const type = commonType([a, b]);
  const mixesText = [a, b].some((one) => one.kind === 'string' && type && !sameType(one, type));
  if (type && !mixesText) return type;
  throw invalidQuery(`${name} cannot mix ${typeName(a)} and ${typeName(b)}. Cast them to one type.`);
}

/** For a function of an array whose last argument is cast, with the elements, to the type that they share. */
export function withElement(signature: Signature): (call: Call) => Expr {
  return ({ name, args }) => {
    const [array, ...rest] = coerceArguments(name, args, signature) as [Expr, ...Expr[]];
    const item = rest.pop()!;
    const type = sharedType(name, elementOf(array.type), item.type);
    return applySignature(name, [cast(array, arrayOf(type)), ...rest, cast(item, type)], signature);
  };
}
