import type { IsUntyped, NameIn } from './scope.ts';
import type { Derived, Resolve } from './terms.ts';
import type { Nullable } from './type-names.ts';

type TypeIn<Columns, Name> = Name extends keyof Columns ? Columns[Name] : 'void';

type Either<A, B> = [A, B] extends [B, A] ? A : B extends 'void' ? Nullable<A> : Resolve<Derived<'common', A, B>, {}>;

export type Unioned<Left, Right, Names extends PropertyKey = keyof Left | keyof Right> = {
  [Name in Names]: Either<TypeIn<Left, Name>, TypeIn<Right, Name>>;
} & {};

type Unmatched<Left, Right> = Exclude<NameIn<Left> | NameIn<Right>, NameIn<Left | Right>>;

/** `unknown` where the sides fit each other. Otherwise the reason, which no argument can satisfy. */
export type UnionProblem<Left, Right, AllowMissing> = true extends AllowMissing | IsUntyped<Left> | IsUntyped<Right>
  ? unknown
  : [Unmatched<Left, Right>] extends [never]
    ? unknown
    : `Only one side has the column '${Unmatched<Left, Right>}'`;
