/**
 * `col('price')` is written before anyone knows which rows it will read. So a column carries its type as a term, and a
 * list of checks. The method that takes the column resolves both against its own columns.
 */
import type { FieldsOf, KindOf, NotNull, Nullable, PartsOf } from './type-names.ts';

/** The type of the column at this path. */
export interface TypeAt<Path> {
  readonly path: Path;
}

/** A type that follows from one or two others, by one of `Rules`. */
export interface Derived<Rule extends keyof Rules<string, string>, A, B = A> {
  readonly rule: Rule;
  readonly of: [A, B];
}

type Integral = 'tinyint' | 'smallint' | 'int' | 'bigint';
type Fractional = 'float' | 'double';
type Numeric = Integral | Fractional | 'decimal';
type Temporal = 'date' | 'timestamp' | 'timestamp_ntz';

type Wider<Kinds> = [Kinds] extends [Numeric]
  ? [Extract<Kinds, Fractional>] extends [never]
    ? 'decimal' extends Kinds
      ? 'decimal'
      : 'bigint' extends Kinds
        ? 'bigint'
        : 'int'
    : 'double'
  : string;

type Common<A, B> = [KindOf<A> | KindOf<B>] extends [Numeric]
  ? Wider<KindOf<A> | KindOf<B>>
  : A extends 'void'
    ? Nullable<B>
    : B extends 'void'
      ? Nullable<A>
      : KindOf<A> extends KindOf<B>
        ? Nullable<B>
        : string;

type Fraction<Kind> = Kind extends Integral ? 'double' : Kind;

interface Rules<A, B> {
  nullable: Nullable<A>;
  common: Common<A, B>;
  coalesced: B extends `${string} not null` ? NotNull<Common<A, B>> : Common<A, B>;
  arithmetic: Wider<KindOf<A> | KindOf<B>>;
  quotient: Fraction<Wider<KindOf<A> | KindOf<B>>>;
  sum: Wider<KindOf<A> | 'bigint'>;
  whole: KindOf<A> extends 'decimal' ? 'decimal' : string extends A ? string : 'bigint';
  list: string extends A ? string : `array<${NotNull<A>}> not null`;
  field: B extends keyof FieldsOf<A> ? Nullable<FieldsOf<A>[B]> : string;
  element: KindOf<A> extends 'map' ? PartsOf<A>[1] : Nullable<PartsOf<A>[0]>;
}

export type Resolve<Term, Scope> =
  Term extends TypeAt<infer Path>
    ? Path extends keyof Scope
      ? Scope[Path]
      : string
    : Term extends Derived<infer Rule, infer A, infer B>
      ? ApplyRule<Rule, Resolve<A, Scope>, Resolve<B, Scope>>
      : Term;

// Distributes, because a number such as `x: number` is an int or a double.
type ApplyRule<Rule extends keyof Rules<string, string>, A, B> = A extends string
  ? B extends string
    ? Rules<A, B>[Rule]
    : never
  : never;

/** The kinds that a function may ask for, under the words that an error uses. */
export interface Wanted {
  'any type': string;
  'a number': Numeric | 'interval';
  'a number or a time': Numeric | Temporal | 'interval';
  'a time': Temporal | 'string' | 'struct';
  'a timestamp': 'timestamp' | 'struct';
  'a boolean': 'boolean';
  'a string': 'string' | 'binary';
  'an array': 'array';
  'an array or a map': 'array' | 'map';
}

export interface Exists<Path> {
  readonly exists: Path;
}

export interface Is<Term, What extends keyof Wanted> {
  readonly term: Term;
  readonly what: What;
}

export interface Comparable<A, B> {
  readonly compared: [A, B];
}

type Described<Term, Scope> =
  Term extends TypeAt<infer Path extends string>
    ? `${Path} (${Nullable<Resolve<Term, Scope>>})`
    : Nullable<Resolve<Term, Scope>>;

// Text compares with a time, as in `col('ts').gt('2024-01-01')`.
type Family<Kind> = Kind extends Numeric ? Numeric : Kind extends Temporal | 'string' ? Temporal | 'string' : Kind;

type Fits<Kind, Allowed> = string extends Kind ? true : [Kind] extends [Allowed | 'void'] ? true : false;

/** A sentence for each check that fails. */
export type Problems<Checks, Scope> =
  Checks extends Exists<infer Path extends string>
    ? Path extends keyof Scope
      ? never
      : string extends Path
        ? never
        : `There is no column '${Path}'`
    : Checks extends Is<infer Term, infer What>
      ? Fits<KindOf<Resolve<Term, Scope>>, Wanted[What]> extends true
        ? never
        : `Expected ${What}, but got ${Described<Term, Scope>}`
      : Checks extends Comparable<infer A, infer B>
        ? CanCompare<KindOf<Resolve<A, Scope>>, KindOf<Resolve<B, Scope>>> extends true
          ? never
          : `Cannot compare ${Described<A, Scope>} with ${Described<B, Scope>}`
        : never;

type CanCompare<A, B> = string extends A ? true : Fits<B, Family<A>>;
