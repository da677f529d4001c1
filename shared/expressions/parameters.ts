import { arrayOf, BOOLEAN, DOUBLE, INT, mapOf, sameType, typeName, VOID, type DataType } from '../query/types.ts';
import { castsImplicitly } from './coercion.ts';
import { isIntegral, isNumeric, isOrderable } from './type-tests.ts';

/** A family of types that a parameter takes. */
export interface TypeClass {
  readonly kind: 'class';
  readonly description: string;
  /** The type that an argument is cast to, or undefined if it does not fit. */
  readonly accept: (type: DataType) => DataType | undefined;
}

export interface LambdaParameter {
  readonly kind: 'lambda';
  /** The types of the lambda's parameters, given those of the arguments before it. */
  readonly parameters: (types: readonly DataType[]) => readonly DataType[];
  /** How many of them it must name. By default, all. */
  readonly required?: number;
  /** What its body must give. */
  readonly returns?: ValueParameter;
}

export type ValueParameter = DataType | TypeClass;
export type Parameter = ValueParameter | LambdaParameter;

export function typeClass(description: string, accept: TypeClass['accept']): TypeClass {
  return { kind: 'class', description, accept };
}

/** Takes the types that pass the test as they are, and a bare NULL as `fallback`. */
function typesThat(description: string, test: (type: DataType) => boolean, fallback?: DataType): TypeClass {
  return typeClass(description, (type) => {
    if (test(type)) return type;
    return type.kind === 'void' ? fallback : undefined;
  });
}

export const ANY = typesThat('any value', () => true);
export const ORDERABLE = typesThat('a value that can be ordered', isOrderable);
export const TRUTH = typesThat('boolean', (type) => type.kind === 'boolean', BOOLEAN);
export const INTEGRAL = typesThat('an integer', isIntegral, INT);
export const ANY_ARRAY = typesThat('an array', (type) => type.kind === 'array', arrayOf(VOID));
export const ANY_MAP = typesThat('a map', (type) => type.kind === 'map', mapOf(VOID, VOID));
export const ANY_STRUCT = typesThat('a struct', (type) => type.kind === 'struct');
export const ANY_DECIMAL = typesThat('a decimal', (type) => type.kind === 'decimal');
export const ANY_INTERVAL = typesThat('an interval', (type) => type.kind.endsWith('Interval'));

export const NUMERIC = typeClass('a number', (type) => {
  if (isNumeric(type)) return type;
  return type.kind === 'string' || type.kind === 'void' ? DOUBLE : undefined;
});

/** The choice that fits without a cast, or else the first that fits. */
export function oneOf(...choices: readonly ValueParameter[]): TypeClass {
  return typeClass(choices.map(describeParameter).join(' or '), (type) => {
    const fits = choices.flatMap((choice) => acceptedType(choice, type) ?? []);
    return fits.find((fit) => sameType(fit, type)) ?? fits[0];
  });
}

export function lambda(
  parameters: LambdaParameter['parameters'],
  options: Pick<LambdaParameter, 'required' | 'returns'> = {},
): LambdaParameter {
  return { kind: 'lambda', parameters, ...options };
}

export function acceptedType(parameter: ValueParameter, type: DataType): DataType | undefined {
  if (parameter.kind === 'class') return parameter.accept(type);
  return castsImplicitly(type, parameter) ? parameter : undefined;
}

export function describeParameter(parameter: ValueParameter): string {
  return parameter.kind === 'class' ? parameter.description : typeName(parameter);
}
