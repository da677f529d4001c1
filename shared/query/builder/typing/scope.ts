import type { FieldsOf, KindOf, Nullable } from './type-names.ts';

/** Shows an intersection as one object, in hints and in errors. */
export type Flat<Members> = { -readonly [Name in keyof Members]: Members[Name] } & {};

export type NameIn<Columns> = keyof Columns & string;

export type Nullables<Columns> = { [Name in keyof Columns]: Nullable<Columns[Name]> };

/** Whether only the planner knows the columns, as with a view in SQL. */
export type IsUntyped<Columns> = string extends keyof Columns ? true : false;

type Quoted<Name extends string> = Name extends `${string}.${string}` ? `\`${Name}\`` : Name;

type FieldsWithin<Type> = Type extends `${string} not null` ? FieldsOf<Type> : Nullables<FieldsOf<Type>>;

type Paths<Columns, Prefix extends string> = {
  [Name in NameIn<Columns>]:
    | [`${Prefix}${Quoted<Name>}`, Columns[Name]]
    | (KindOf<Columns[Name]> extends 'struct'
        ? Paths<FieldsWithin<Columns[Name]>, `${Prefix}${Quoted<Name>}.`>
        : never);
}[NameIn<Columns>];

/** Each column and nested field by its path, such as `'window.start'`, with its type. */
export type PathsOf<Columns, Prefix extends string = ''> = {
  [Path in Paths<Columns, Prefix> as Path extends [infer Name extends string, unknown] ? Name : never]: Path extends [
    string,
    infer Type,
  ]
    ? Type
    : never;
};

/** The paths under the name of their relation, such as `'sales.price'`. */
export type Qualify<Columns, Name extends string> = PathsOf<Columns, `${Name}.`>;

/** All that an expression can name. */
export type ScopeOf<Columns, Qualified> =
  IsUntyped<Columns> extends true ? Record<string, string> : PathsOf<Columns> & Qualified;

/** The name that a path has once it is selected. */
export type LastName<Path extends string> = Path extends `${string}\`${infer Name}\``
  ? Name
  : Path extends `${string}.${infer Rest}`
    ? LastName<Rest>
    : Path;
